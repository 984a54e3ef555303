package hints

import (
	"cmp"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/verify"
)

const plainNSEC3 = "sign with -3 - -H 0, and with -u if the input is signed"

var findingWordings = wordings{
	verify.CodeNotSigned.Reason():         {Hint: "sign the zone with sm-signzone, and check the file that it writes"},
	verify.CodeKSKNotSigning.Reason():     {Hint: "sign with the key-signing key; if the parent's DS is for a key without the KSK flag, use -z"},
	verify.CodeDSInsecure.Reason():        {Hint: "give the parent a DS record from sm-dsfromkey; if the keys are RSASHA1, first roll over to a current algorithm"},
	verify.CodeSerial.Reason():            {Hint: "raise the serial, as sm-signzone -N increment does"},
	verify.CodeNSEC3Iterations.Reason():   {Hint: plainNSEC3},
	verify.CodeMassRemoval.Reason():       {Hint: "check that the zone's source is whole; if the loss is meant, add --allow mass-removal for this run"},
	verify.CodeManyRemoved.Reason():       {Hint: "check that the zone's source is whole; --max-removed makes such a loss an error"},
	verify.CodeCDSLacksAlgorithm.Reason(): {Hint: "unless that algorithm is meant to go, give its key CDS records too: sm-settime KEY -P sync now"},
	verify.CodeCDSUncommonDigest.Reason(): {Hint: "add cds:sha-256 to the list of sm-signzone -G"},
	verify.CodeDSUncommonDigest.Reason():  {Hint: "give the parent the record of sm-dsfromkey -a SHA-256 too"},
	verify.CodeDSNoIdentifier.Reason():    {Hint: "make the record anew from the key, with sm-dsfromkey"},
	verify.CodeNSEC3Insecure.Reason():     {Hint: plainNSEC3},
	verify.CodeNSEC3Costly.Reason():       {Hint: plainNSEC3},
	verify.CodeNSEC3Algorithm.Reason():    {Hint: "sign with NSEC, or with -3 - and an algorithm that allows NSEC3"},
	verify.CodeRolloverHandover.Reason():  {Hint: "check that with sm-verify --ds"},
	verify.CodeSpareSignature.Reason():    {Hint: "it does no harm; sm-signzone -R drops the signatures of keys that are gone"},
}

// Findings returns a report, which may be nil, with the hints that the commands give.
func Findings(report *verify.Report) *verify.Report {
	if report == nil {
		return nil
	}
	reworded := *report
	reworded.Findings = slices.Clone(report.Findings)
	for i := range reworded.Findings {
		finding := &reworded.Findings[i]
		finding.Hint = cmp.Or(findingWordings[finding.Code.Reason()].Hint, finding.Hint)
	}
	return &reworded
}
