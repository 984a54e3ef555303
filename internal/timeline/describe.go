package timeline

import "github.com/sm-dnssec/sm-dnssec/internal/policy"

// Describe says in a few plain words what a key does, or what it waits for. A warning, if there is one, comes first and ends with "; ".
func Describe(key *policy.Key) string {
	words := activity(key)
	switch {
	case stageOf(key) == absent:
		return words
	case key.Compromised:
		return "COMPROMISED; " + words
	case key.Lost:
		return "SECRET LOST; " + words
	case key.Roll && key.Phase == policy.Wanted:
		return "rollover asked for; " + words
	}
	return words
}

func activity(k *policy.Key) string {
	r := &k.Records
	switch {
	case k.Phase == policy.Spare:
		return "spare, made ahead"
	case k.Phase == policy.Retired:
		return departure(k)
	case !r.DNSKEY.IsOn():
		return "not yet published"
	case r.DNSKEY.IsUnseen() || r.ZRRSIG.IsUnseen():
		return "waits for the servers"
	case r.DS.IsOn() && r.DS.IsUnseen():
		return "parent must add its DS"
	case r.DS.IsOn() && r.DS.IsChanging():
		return "new DS, waits for caches"
	case r.DS.IsOn():
		return "in use, DS at parent"
	case r.ZRRSIG.IsOn() && r.ZRRSIG.IsChanging():
		return "signs, waits for caches"
	case r.ZRRSIG.IsOn() && r.KRRSIG.IsOn():
		return "signing, no DS yet"
	case r.ZRRSIG.IsOn():
		return "in use, signing"
	case r.DNSKEY.IsChanging():
		return "new, waits for caches"
	case r.KRRSIG.IsOn():
		return "published, no DS yet"
	}
	return "published, ready"
}

func departure(k *policy.Key) string {
	r := &k.Records
	switch {
	case k.IsGone():
		return "gone"
	case isDSLingering(k):
		return "parent must drop its DS"
	case r.DS.IsOn() || r.ZRRSIG.IsOn():
		return "in use until replaced"
	case r.DNSKEY.IsUnseen() || r.ZRRSIG.IsUnseen():
		return "leaving the servers"
	case r.DNSKEY.IsOn():
		return "leaving, still published"
	}
	return "removed, still in caches"
}
