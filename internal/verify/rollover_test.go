package verify

import (
	"strings"
	"testing"

	"github.com/miekg/dns"
)

// parseKeys reads the keys of a step. "ksk" and "zsk" sign, "(zsk)" is only published, "zsk!" signs but is not
// published, "csk" signs all, "twin" has the tag of "zsk", and "csk-twin" that of "ksk".
// They are SM2 keys, or P-256 after "p:". "large" adds names.
func (d *draft) parseKeys(list string) {
	d.use(nil, nil)
	for word := range strings.FieldsSeq(list) {
		if word == "large" {
			d.add("$GENERATE 1-20 $.safe A 192.0.2.1")
			continue
		}
		label, isP256 := strings.CutPrefix(strings.Trim(word, "()!"), "p:")
		k := d.key(label)
		switch {
		case isP256:
			k = keyFor("ECDSAP256SHA256", label)
		case label == "twin":
			k = d.twins(d.key("zsk"), 1)[0]
		case label == "csk-twin":
			k = d.twins(d.key("ksk"), 1)[0]
		case label == "revoked":
			k = d.key("ksk").revoked()
		}
		if !strings.HasSuffix(word, "!") {
			d.publish(k)
		}
		isCSK := strings.HasPrefix(label, "csk")
		if word[0] != '(' && (isCSK || k.data.IsKSK()) {
			d.ksks = append(d.ksks, k)
		}
		if word[0] != '(' && !k.data.IsKSK() {
			d.zsks = append(d.zsks, k)
		}
	}
}

type rolloverStep struct {
	name, before, after string
	edit                func(*draft) // of the later zone, whose serial is 2
	want                []Code
}

func rolloverSteps() []rolloverStep {
	serial := func(n uint32) func(*draft) { return func(d *draft) { d.find("@", dns.TypeSOA).(*dns.SOA).Serial = n } }
	parent := func(labels ...string) func(*draft) {
		return func(d *draft) {
			for _, label := range labels {
				d.opts.ParentDS = append(d.opts.ParentDS, d.key(label).ds("SM3"))
			}
		}
	}
	const plain = "ksk zsk"
	return []rolloverStep{
		{name: "first signing", before: "", after: plain},
		{name: "first signing, keys published ahead", before: "(ksk) (zsk)", after: "ksk2 zsk2"},
		{name: "same keys", before: plain, after: plain},
		{name: "ZSK published", before: plain, after: "ksk zsk (zsk2)"},
		{name: "ZSK changed", before: "ksk zsk (zsk2)", after: "ksk (zsk) zsk2"},
		{name: "ZSK removed", before: "ksk (zsk) zsk2", after: "ksk zsk2"},
		{name: "ZSK doubled", before: plain, after: "ksk zsk zsk2"},
		{name: "doubled ZSK removed", before: "ksk zsk zsk2", after: "ksk zsk2"},
		{name: "ZSK changed and the next published", before: "ksk (zsk) zsk2 (zsk3)", after: "ksk (zsk2) zsk3 (zsk4)"},
		{name: "KSK doubled", before: plain, after: "ksk ksk2 zsk", edit: func(d *draft) { d.add(d.key("ksk2").cds()) }},
		{name: "doubled KSK removed", before: "ksk ksk2 zsk", after: "ksk2 zsk"},
		{name: "doubled KSK revoked", before: "ksk ksk2 zsk", after: "revoked ksk2 zsk"},
		{name: "algorithm added", before: "p:ksk p:zsk", after: "p:ksk p:zsk ksk zsk"},
		{name: "algorithm removed", before: "p:ksk p:zsk ksk zsk", after: plain},
		{name: "previous signatures expired", before: "ksk (zsk) zsk2", after: "ksk zsk2", edit: at(2031, 1, 1)},

		{name: "ZSK swapped", before: plain, after: "ksk zsk2", want: codes(CodeRolloverNewKey, CodeRolloverOldKey)},
		{name: "ZSK swapped for its twin", before: plain, after: "ksk twin", want: codes(CodeRolloverNewKey, CodeRolloverOldKey)},
		{name: "ZSK used at once", before: plain, after: "ksk (zsk) zsk2", want: codes(CodeRolloverNewKey)},
		{name: "ZSK removed early", before: "ksk zsk (zsk2)", after: "ksk zsk2", want: codes(CodeRolloverOldKey)},
		{name: "ZSK removed early, signatures kept", before: plain, after: "ksk zsk! zsk2", want: codes(CodeRolloverOldKey, CodeSpareSignature)},
		{name: "one algorithm's ZSK swapped", before: "p:ksk p:zsk ksk zsk", after: "p:ksk p:zsk2 ksk zsk", want: codes(CodeRolloverNewKey, CodeRolloverOldKey)},
		{name: "KSK swapped", before: plain, after: "ksk2 zsk", want: codes(CodeRolloverKSK)},
		{name: "KSK swapped, old one kept", before: plain, after: "(ksk) ksk2 zsk", want: codes(CodeRolloverKSK)},
		{name: "KSK swapped with its DS", before: plain, after: "ksk2 zsk", edit: parent("ksk2"), want: codes(CodeRolloverKSK, CodeRolloverEarlyDS)},
		{name: "KSK swapped under two DS", before: plain, after: "ksk2 zsk", edit: parent("ksk", "ksk2"), want: codes(CodeDSSpare)},
		{name: "stand-by KSK takes over", before: "ksk (ksk2) zsk", after: "(ksk) ksk2 zsk", want: codes(CodeRolloverHandover)},
		{name: "stand-by KSK takes over with its DS", before: "ksk (ksk2) zsk", after: "(ksk) ksk2 zsk", edit: parent("ksk2"), want: codes(CodeRolloverEarlyDS)},
		{name: "stand-by KSK takes over under two DS", before: "ksk (ksk2) zsk", after: "ksk2 zsk", edit: parent("ksk", "ksk2"), want: codes(CodeDSSpare)},
		{name: "KSK doubled after its DS", before: plain, after: "ksk ksk2 zsk", edit: parent("ksk2"), want: codes(CodeRolloverEarlyDS)},
		{name: "DS changed after the KSK doubled", before: "ksk ksk2 zsk", after: "ksk2 zsk", edit: parent("ksk2")},
		{name: "algorithm added after its DS", before: "p:ksk p:zsk", after: "p:ksk p:zsk ksk zsk", edit: parent("ksk"), want: codes(CodeRolloverEarlyDS, CodeDSLacksAlgorithm)},
		{name: "KSK lost", before: "ksk csk", after: "csk", want: codes(CodeRolloverKSK)},
		{name: "KSK removed under a DS for the other key", before: "ksk csk", after: "csk", edit: parent("csk")},
		{name: "single key swapped", before: "csk", after: "csk2", want: codes(CodeRolloverKSK, CodeRolloverNewKey, CodeRolloverOldKey)},
		{name: "algorithm swapped", before: "p:ksk p:zsk", after: plain, want: codes(CodeRolloverKSK, CodeRolloverNewKey, CodeRolloverOldKey)},

		{name: "one name gone", before: plain, after: plain, edit: func(d *draft) { d.drop("host.lab", dns.TypeMX); d.opts.MaxRemoved = &RemovalLimit{Amount: 1} }},
		{name: "one DS gone", before: plain, after: plain, edit: func(d *draft) { d.drop("safe", dns.TypeDS); d.opts.MaxRemoved = &RemovalLimit{} }, want: codes(CodeMassRemoval)},
		{name: "many names gone", before: "ksk zsk large", after: plain, want: codes(CodeManyRemoved)},

		{name: "nothing changed", before: plain, after: plain, edit: serial(1)},
		{name: "serial as far ahead as can be", before: plain, after: plain, edit: serial(1 << 31)},
		{name: "serial too far ahead", before: plain, after: plain, edit: serial(1<<31 + 1), want: codes(CodeSerial)},
		{name: "serial fell", before: plain, after: plain, edit: serial(0), want: codes(CodeSerial)},
		{name: "glue changed", before: plain, after: plain, edit: func(d *draft) { serial(1)(d); d.add("zz.safe A 192.0.2.9") }, want: codes(CodeSerial)},
		{name: "last name added", before: plain, after: plain, edit: func(d *draft) { serial(1)(d); d.add("zz NS ns1") }, want: codes(CodeSerial)},
		{name: "only signatures changed", before: plain, after: plain, edit: func(d *draft) { serial(1)(d); at(2030, 6, 2)(d) }, want: codes(CodeSerial)},
	}
}

func TestRollover(t *testing.T) {
	for _, step := range rolloverSteps() {
		for _, chain := range allChains {
			t.Run(step.name+"/"+string(chain), func(t *testing.T) {
				before, after := newDraft("SM2SM3", chain), newDraft("SM2SM3", chain)
				before.parseKeys(step.before)
				after.parseKeys(step.after)
				after.find("@", dns.TypeSOA).(*dns.SOA).Serial++
				if step.edit != nil {
					step.edit(after)
				}
				after.opts.Previous = before.signed()
				expectCodes(t, check(after.signed(), after.opts), step.want...)

				after.opts.Previous = nil
				own := keep(step.want, func(c Code) bool { return !c.IsRollover() })
				expectCodes(t, check(after.zone(), after.opts), own...)
			})
		}
	}
}

func TestPreviousSignatureOutOfDateDoesNotStandInForAKeyThatGoes(t *testing.T) {
	before, after := newDraft("SM2SM3", withOptOut), newDraft("SM2SM3", withOptOut)
	before.parseKeys("ksk zsk zsk2")
	before.link()
	before.sign()
	before.unsign("www", dns.TypeA)
	before.signWith(before.key("zsk"), "www", dns.TypeA, nil)
	before.signWith(before.key("zsk2"), "www", dns.TypeA, before.dated(-2*day, -day))

	after.parseKeys("ksk zsk2")
	after.find("@", dns.TypeSOA).(*dns.SOA).Serial++
	after.opts.Previous = before.zone()
	expectCodes(t, check(after.signed(), after.opts), CodeRolloverOldKey)
}

// A key that both zones have is not verified again, unless another key has its tag: the signature may then be that one's.
func TestSharedKeyDoesNotVouchForItsTwin(t *testing.T) {
	for _, step := range []rolloverStep{
		{before: "ksk zsk", after: "ksk (zsk) twin", want: codes(CodeRolloverNewKey, CodeTagCollision)},
		{before: "ksk (zsk) twin", after: "ksk zsk", want: codes(CodeRolloverOldKey)},
		{before: "(ksk) csk-twin zsk", after: "ksk zsk", want: codes(CodeRolloverHandover)},
	} {
		before, after := newDraft("SM2SM3", withNSEC), newDraft("SM2SM3", withNSEC)
		before.parseKeys(step.before)
		after.parseKeys(step.after)
		after.find("@", dns.TypeSOA).(*dns.SOA).Serial++
		after.opts.Previous = before.signed()
		expectCodes(t, check(after.signed(), after.opts), step.want...)
	}
}
