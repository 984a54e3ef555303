package hints

import (
	"github.com/sm-dnssec/sm-dnssec/internal/ceremony"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/ksr"
)

var ksrWordings = wordings{
	ceremony.ErrNoZSK:         {Hint: "run sm-ksr keygen with the same options first"},
	ceremony.ErrNoKSK:         {Hint: "check -K and the keys' dates; sm-ksr keygen -o makes the keys of a new zone, and successors"},
	ceremony.ErrProtected:     {Hint: "add --encrypt-to RECIPIENT or --store ADDRESS, or else --plain"},
	ceremony.ErrLeavesTooSoon: {Hint: "give it a later date of deletion, with: {settime} -D DATE"},
	keystore.ErrSignedAhead:   {Hint: "run sm-ksr keygen and sm-ksr request, and sm-ksr sign where the KSK is"},
	ksr.ErrRunsOut:            {Hint: "run sm-ksr keygen and sm-ksr request for the next period, and sm-ksr sign where the KSK is"},
	ksr.ErrKSKLeaves: {
		Hint: "have the parent replace that DS at least its TTL before, and gate the zone with sm-verify --ds; " +
			"if the parent needs longer, give the key later dates with sm-settime -s -I TIME -D TIME -D sync TIME, and run sm-ksr sign again",
	},
	ksr.ErrWrongKind: {Hint: "sm-ksr sign takes the request and makes the response, with which the zone is signed"},
}
