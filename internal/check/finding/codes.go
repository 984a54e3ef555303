// Package finding has the codes of what only servers can get wrong, and lists findings root cause first.
// It is apart from the checks so that the hints, which every command links, need no DNS client.
package finding

import (
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

// The codes beside those of package verify. Scripts rely on them, so they never change.
const (
	NoServers      verify.Code = "no-servers"
	NotDelegated   verify.Code = "not-delegated"
	Unexpected     verify.Code = "unexpected"
	Stale          verify.Code = "stale"
	ServersDiffer  verify.Code = "servers-differ"
	ParentsDiffer  verify.Code = "parents-differ"
	BadDenial      verify.Code = "bad-denial"
	DeniesData     verify.Code = "denies-data"
	BadAnswer      verify.Code = "bad-answer"
	AliasLoop      verify.Code = "alias-loop"
	Silent         verify.Code = "silent"
	Lame           verify.Code = "lame"
	Malformed      verify.Code = "malformed"
	NoAddress      verify.Code = "no-address"
	TransferFailed verify.Code = "transfer-failed"
	BareReferral   verify.Code = "bare-referral"
	NoRoute        verify.Code = "no-route"
	NoDS           verify.Code = "no-ds"
	InsecureParent verify.Code = "insecure-parent"
	ExpiryNear     verify.Code = "expiry-near"
	ExpiresInTTL   verify.Code = "expires-in-ttl"
	TTLAboveSigned verify.Code = "ttl-above-signed"
)

type kind struct {
	code     verify.Code
	severity verify.Severity
	hint     string
}

// kinds is in the order of a report. The findings of package verify come after the first few.
var kinds = []kind{
	{NoServers, verify.Error, "check the zone's name and the resolver, or give the servers' addresses"},
	{NotDelegated, verify.Error, "check the zone's name, and ask the registrar whether it has lapsed or is on hold"},

	{Unexpected, verify.Error, "load that zone on the primary server, and see that the others transfer it"},
	{Stale, verify.Error, "look in that server's log for why it has not loaded or transferred the zone"},
	{ServersDiffer, verify.Error, "raise the serial with every signing, so that all servers take the new zone"},
	{ParentsDiffer, verify.Error, "if the DS has just changed, wait for the parent's servers; if not, tell its operator"},
	{BadDenial, verify.Error, "sign the zone again; if it is valid as a file, the server is at fault"},
	{DeniesData, verify.Error, "sign the zone again; if the server signs as it answers, it lists too few types"},
	{BadAnswer, verify.Error, "look in the server's log, and check the zone as a file"},
	{AliasLoop, verify.Error, "point one of the aliases at a name that has data"},
	{Silent, verify.Error, "check that the server runs, and that firewalls pass DNS to it over both UDP and TCP"},
	{Lame, verify.Error, "load the zone on that server, or take the server out of the NS records"},
	{Malformed, verify.Error, "look for a firewall or load balancer that rewrites DNS messages"},
	{NoAddress, verify.Error, "give the name an address that resolves, or take it out of the NS records"},
	{TransferFailed, verify.Error, "let this host or its TSIG key transfer the zone, and check the limits on size and time"},

	{NoDS, verify.Warning, "once the zone is validly signed, give the parent a DS record"},
	{InsecureParent, verify.Warning, "only a resolver with a trust anchor for the zone itself can validate it"},
	{ExpiryNear, verify.Warning, "sign the zone again, and check the job that should have"},
	{ExpiresInTTL, verify.Warning, "sign again earlier, or lower the TTL"},
	{TTLAboveSigned, verify.Warning, "sign the zone again after changing a TTL"},
	{BareReferral, verify.Warning, "check the zone as a file; if it is valid, the server is at fault"},
	{NoRoute, verify.Warning, "check from a host that has both IPv4 and IPv6"},
}

// Codes returns this package's codes.
func Codes() (codes []verify.Code) {
	for _, k := range kinds {
		codes = append(codes, k.code)
	}
	return codes
}

// order has every code, causes before their effects.
var order = func() []verify.Code {
	const beforeVerify = 2
	return slices.Insert(Codes(), beforeVerify, verify.Codes()...)
}()
