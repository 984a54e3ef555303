package hints

import (
	"github.com/sm-dnssec/sm-dnssec/internal/config"
	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/keydates"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
)

const (
	setDate = "set one with: {settime} "
	oneKey  = ", or add -z to sign with one key alone"
)

var keyWordings = wordings{
	keyfile.ErrNotFound:      {Hint: "check the name, and that -K names the folder of the keys"},
	keyfile.ErrKEYRecord:     {Hint: "make the key without -T KEY"},
	keyfile.ErrOtherZone:     {Hint: "check the zone's name, or make a key with: sm-keygen {zone}"},
	keyfile.ErrUndated:       {Hint: "add -f to give it the format that has them"},
	keyfile.ErrNoPrivateFile: {Hint: "restore it from a backup; for a key whose secret is elsewhere, make one with: sm-importkey -K {'folder'} {'key'}"},
	keyfile.ErrRevokedExists: {Hint: "add -f to write them anew"},
	keyfile.ErrRevokedName:   {Hint: "revoke the key under its present name, with: sm-settime -R now {'key'}"},

	keystore.ErrRevokedUnpublished: {Hint: "publish it with: sm-settime -P now -D none {'key'}"},
	keystore.ErrManaged:            {Hint: "to replace the key, run: sm-keymgr roll {'zone'} --key {tag}; if it was stolen, add --compromised"},
	keystore.ErrManagedExternal:    {Hint: "sm-keymgr takes another signer's keys from the file of other-signer-keys"},
	keystore.ErrDatesDropped:       {Hint: "an import gives a key only the dates that it is told; to add others, use: sm-settime [dates] {'key'}"},
	keystore.ErrNoPublish:          {Hint: "to have sm-signzone -S publish it, run: sm-settime -P now {'key'}"},
	keystore.ErrHalfAKey:           {Message: "there is no such file, so -S passes this key over"},
	keystore.ErrNoFreeTag:          {Hint: "widen the range of -M, or move keys that are out of use to another folder"},

	keydates.ErrDatesTooClose:     {Message: "the dates of -P and -A are closer together than the interval of -i"},
	keydates.ErrActivationTooSoon: {Message: "the time until the date of -A is shorter than the interval of -i"},
	keydates.ErrActivationTooLate: {Message: "-i puts the activation in the year {year}, outside of DNSSEC's range"},
	keydates.ErrNoActivation:      {Hint: setDate + "-A DATE"},
	keydates.ErrNoInactivation:    {Hint: "set one with: sm-keygen --settime {'key'} -I DATE"}, // as released
	keydates.ErrNoDeletion:        {Hint: setDate + "-D DATE"},
	keydates.ErrRetiresTooSoon:    {Hint: "give a shorter interval with -i, or a later date with: {settime} -I DATE"},
	keydates.ErrActiveUnpublished: {Hint: "give -A a date no earlier than that of -P"},

	keyplan.ErrNoKeys: {Hint: "add -S to use the keys in the folder, or name them after the zone file"},
	keyplan.ErrNoKeysInFolder: {
		Hint: "name the keys' folder with -K and the zone with -o, or make keys: sm-keygen -f KSK {zone}; sm-keygen {zone}",
	},
	keyplan.ErrNoKeyDue:      {Hint: "see a key's dates with: sm-settime {'key'}"},
	keyplan.ErrNoKeySigns:    {Hint: "name the keys' folder with -K, and see a key's dates with sm-settime"},
	keyplan.ErrNoKSK:         {Hint: "make one with sm-keygen -a {algorithm} -f KSK {zone}" + oneKey},
	keyplan.ErrNoZSK:         {Hint: "make one with sm-keygen -a {algorithm} {zone}" + oneKey},
	keyplan.ErrSecretMissing: {Hint: "name its folder with -K, restore the file from a backup, or sign where the key is kept; no other key can take its place at once"},
	keyplan.ErrStrayAlgorithm: {
		Hint: "{key} is {algorithm}, the default, and the other keys are {other}; if -a was forgotten, move its files away and use sm-keygen -a {other}",
	},
	keyplan.ErrRetiredAlone:      {Hint: "unless it is compromised, let it sign until a successor is ready: {dates}"},
	keyplan.ErrSyncTooEarly:      {Hint: "ask for the DS only once the key signs: {dates}"},
	keyplan.ErrTooFast:           {Hint: "an offset without a unit is in seconds; to give caches time, run: {dates}"},
	keyplan.ErrDatesAhead:        {Hint: "unless the old key is compromised, go on from what was published, and sign again today: {dates}"},
	keyplan.ErrNoSuccessor:       {Hint: "make its successor: sm-keygen -K {'folder'} -S {'key'} -i {lead}"},
	keyplan.ErrNoSuccessorInTime: {Hint: "give it more time, and make its successor: {dates}; sm-keygen -K {'folder'} -S {'key'} -i {lead}"},
	keyplan.ErrSignsUnpublished:  {Hint: "to publish it, add -S or $INCLUDE its .key file"},
	keyplan.ErrKeyTTLOverruled:   {Message: "-T {asked} gives way to the TTL of the zone's DNSKEY records, {ttl}"},

	config.ErrUnencrypted: {Hint: "encrypt them with sm-keygen --reseal, and next time give --encrypt-to or --plain"},

	ds.ErrTrialNumber: {Hint: "if the parent zone uses another, give --digest-type {digest}=N"},
	ds.ErrNumberTaken: {Hint: "add --digest-type {digest}=N"},
}
