// Package pipeline is a run of sm-signzone as a list of stages: load, select keys, sign, verify, write.
package pipeline

import (
	"io"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// A Job says what to sign, how, and where the result goes.
type Job struct {
	Input    string
	Previous string // the file of the zone last published, if any
	Read     zonefile.ReadOptions
	Keys     signer.KeyRequest
	Sign     signer.Options // its Warn and Progress serve all stages
	NoVerify bool           // -P

	Output     string    // the signed zone's file
	Stream     io.Writer // if not nil, takes the signed zone in place of Output
	Write      zonefile.WriteOptions
	DNSSECOnly bool   // -D
	SetDir     string // -d
	KeySet     bool   // -C
}

// Inputs are what a job signs.
type Inputs struct {
	Zone, Previous *zone.Zone
	Keys           []*signer.Key
}

// An Outcome is what a job has published.
type Outcome struct {
	*signer.Result
	Report      *verify.Report // nil with NoVerify
	DS          []string       // the lines of the dsset- file
	DSSetFile   string
	KeySetFile  string
	SigningTime time.Duration
}

// Load reads the zones and selects the keys.
func (j *Job) Load() (in Inputs, err error) {
	j.Sign.Progress.Stage("reading", 0)
	if in.Zone, err = zonefile.Read(j.Input, j.Read); err != nil {
		return in, err
	}
	if err = inspect(in.Zone, j.Sign.Warn); err != nil {
		return in, err
	}
	if in.Keys, err = signer.SelectKeys(in.Zone, j.Keys); err != nil {
		return in, err
	}
	if j.Previous != "" {
		in.Previous, err = zonefile.Read(j.Previous, zonefile.ReadOptions{
			Origin: in.Zone.Origin, Class: in.Zone.Class, Format: zonefile.Detect, IDN: j.Read.IDN,
		})
	}
	return in, err
}

// Run signs, verifies and writes. If it fails, no file has changed; the
// outcome then has what is known so far, or is nil.
func (j *Job) Run(in Inputs) (*Outcome, error) {
	opts := j.Sign
	opts.Previous = in.Previous
	if !j.NoVerify {
		if err := signer.CheckRoles(in.Zone, in.Keys, opts); err != nil {
			return nil, err
		}
		// Verification sees every signature, so the signer need not look at any first.
		opts.CheckNew, opts.TrustPrevious = false, in.Previous != nil
	}
	// The files are opened first, so that an unwritable folder shows before the work, not after it.
	out, err := j.open(in.Zone.Origin)
	if err != nil {
		return nil, err
	}
	defer out.discard()

	var warnings []*diag.Problem
	opts.Warn = func(p *diag.Problem) { warnings = append(warnings, p) }
	outcome, err := j.attempt(in, opts, out)
	if err != nil && opts.TrustPrevious && outcome != nil && outcome.Report != nil && outcome.Report.Has(verify.CodeBadSignature) {
		warnings = []*diag.Problem{diag.Newf("some signatures do not verify, and are made anew").At(j.Previous, 0)}
		opts.TrustPrevious = false
		if err = out.restart(j.Output); err == nil {
			outcome, err = j.attempt(in, opts, out)
		}
	}
	for _, warning := range warnings {
		j.Sign.Warn.Report(warning)
	}
	return outcome, err
}

func (j *Job) attempt(in Inputs, opts signer.Options, out *output) (*Outcome, error) {
	start := time.Now()
	result, err := signer.Sign(in.Zone, in.Keys, opts)
	if err != nil {
		return nil, err
	}
	outcome := &Outcome{Result: result, SigningTime: time.Since(start), DSSetFile: out.dsSetPath, KeySetFile: out.keySetPath}
	format := j.Write
	if j.DNSSECOnly {
		if format.Keep, err = dnssecRecords(in.Zone, result.Zone, j.Keys.Smart); err != nil {
			return outcome, err
		}
	}

	// A file has no name yet, so it can go to the disk while the zone is verified. A stream must wait.
	var writeErr error
	write := func() { writeErr = out.writeZone(result.Zone, format) }
	check := func() { err = j.verify(outcome, opts) }
	if out.revocable() {
		parallel.Do(write, check)
	} else if check(); err == nil {
		write()
	}
	if err != nil {
		return outcome, err
	}
	if writeErr != nil {
		return outcome, writeErr
	}
	if outcome.DS, err = out.writeSets(result.Zone, signer.EntryKeys(in.Keys), opts); err != nil {
		return outcome, err
	}
	return outcome, out.commit()
}
