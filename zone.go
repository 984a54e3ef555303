package dnssec

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/signer"
	"github.com/sm-dnssec/sm-dnssec/internal/verify"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

// A Denial is the kind of records that prove that something does not exist.
type Denial string

// The kinds of denial. NSEC3 has no salt and no extra iterations (RFC 9276).
const (
	NSEC        Denial = "NSEC"
	NSEC3       Denial = "NSEC3"
	NSEC3OptOut Denial = "NSEC3-opt-out" // leaves out the delegations that have no DS
)

// SignOptions say how a zone is signed. The zero value signs it now, for 30 days.
type SignOptions struct {
	// Now is the clock; by default the present.
	Now time.Time
	// Validity must include Now.
	Validity Validity
	// Jitter lets each signature expire earlier by a random part of it, so that they do not all fall due at once.
	Jitter time.Duration
	// Denial is by default that of the input if it is signed, or else that of Previous, or else NSEC.
	Denial Denial
	// Previous is the zone that was last published. Its signatures are kept while they have a quarter of a new one's
	// life left. The new zone must be able to follow it in resolvers' caches, and gets a higher serial if it differs.
	// Without Previous, the serial stays as the input has it.
	Previous io.Reader
	// ParentDS, if not empty, is the DS RRset that the zone must chain to.
	ParentDS []*dns.DS
	// Includes opens the files of $INCLUDE lines. If it is nil, such a line is an error.
	Includes fs.FS
	// Threads is how many goroutines work at once, up to 1024; by default one for each core.
	Threads int
}

// VerifyOptions say what a zone is checked against. The zero value checks it by itself, at the present time.
type VerifyOptions struct {
	// Now is the clock; by default the present.
	Now time.Time
	// ValidFor is how long from Now every RRset must stay validly signed.
	ValidFor time.Duration
	// Previous is the zone that was last published, which this one must be able to follow in resolvers' caches.
	Previous io.Reader
	// ParentDS, if not empty, is the DS RRset that the zone must chain to.
	ParentDS []*dns.DS
	// Includes opens the files of $INCLUDE lines. If it is nil, such a line is an error.
	Includes fs.FS
	// Threads is how many goroutines work at once, up to 1024; by default one for each core.
	Threads int
}

// SignZone reads a zone file from src, and writes it to dst, signed, with one record on each line.
// First it reads its output back and makes all the checks of [VerifyZone]: of a zone that fails, dst gets nothing.
// Meanwhile a large output waits in a temporary file.
//
// The keys' zone is the origin. Every key is published and signs, whatever dates its files have. Those with the flags 257
// sign the zone's keys, and its data too unless their algorithm has a key with the flags 256.
// To publish a key that is not to sign, put its DNSKEY record into the input.
//
// The report is filled in on failure too. The error wraps its cause, such as that of the context or of a stream.
// If dst itself fails, or the context ends while it is written, it may have got part of the zone.
// The context does not interrupt a Read or Write that blocks: close that stream.
func SignZone(ctx context.Context, dst io.Writer, src io.Reader, keys []*Key, opts SignOptions) (Report, error) {
	var r reporter
	return r.finish(opts.sign(ctx, dst, src, keys, &r))
}

func (o SignOptions) sign(ctx context.Context, dst io.Writer, src io.Reader, keys []*Key, r *reporter) error {
	if isNil(dst) || isNil(src) {
		return errors.New("the reader or the writer is nil")
	}
	ctx, err := withThreads(ctx, o.Threads)
	if err != nil {
		return err
	}
	files, signers, err := signingFiles(keys)
	if err != nil {
		return err
	}
	origin := files[0].Owner
	job, err := o.job(origin, r)
	if err != nil {
		return err
	}
	job.Source, job.Stream = src, dst
	job.Keys.Open = func(_ context.Context, file *keyfile.Key, _ keystore.OpenOptions) (keystore.Signer, error) {
		return signers[file], nil
	}
	in, err := job.ReadZone(ctx)
	if err != nil {
		return err
	}
	previous, err := readPrevious(ctx, o.Previous, origin, o.Includes)
	if err != nil {
		return err
	}
	if previous != nil {
		in.Previous = zone.InMemory(previous)
	}
	in.Plan, err = keyplan.Make(origin, in.Zone.Apex(), keyplan.Keys{Stored: files}, job.Sign.Now, job.Plan, r.warn)
	if err != nil {
		return err
	}
	opened, err := job.Open(ctx, in.Plan) // not closed, as the keys outlive the call
	if err != nil {
		return err
	}
	outcome, err := job.Run(ctx, in, opened)
	if outcome != nil && outcome.Report != nil {
		r.verified, r.Serial = outcome.Report, serialOf(outcome.Head)
	}
	return err
}

func (o SignOptions) job(origin dnsname.Name, r *reporter) (*pipeline.Job, error) {
	opts := signer.Options{Now: o.Now, Validity: o.Validity.forSigner(), Warn: r.warn}
	if o.Jitter < 0 {
		return nil, fmt.Errorf("the jitter %s is negative", o.Jitter)
	}
	opts.Validity.Jitter = o.Jitter
	if o.Previous != nil {
		opts.Serial = signer.SerialChanged
	}
	switch o.Denial {
	case "":
	case NSEC:
		opts.Chain = signer.ChainRequest{Update: true}
	case NSEC3, NSEC3OptOut:
		opts.Chain = signer.ChainRequest{Update: true, Salt: &[]byte{}, Iterations: new(uint16(0)), OptOut: new(o.Denial == NSEC3OptOut)}
	default:
		return nil, fmt.Errorf("the denial %q is none of %q, %q and %q", o.Denial, NSEC, NSEC3, NSEC3OptOut)
	}
	opts, err := opts.WithDefaults()
	if err != nil {
		return nil, err
	}
	parentDS, err := toParentDS(o.ParentDS, origin)
	return &pipeline.Job{
		Input: inputName, Read: readOptions(origin, o.Includes), Plan: keyplan.Options{FollowDates: true, KSKOnly: true},
		Sign: opts, ParentDS: parentDS, Write: zonefile.WriteOptions{Format: zonefile.Full}, NoDSSet: true,
	}, err
}

// signingFiles describes keys as files would that have had them sign all along, and gives the signer of each.
func signingFiles(keys []*Key) (files []*keyfile.Key, signers map[*keyfile.Key]keystore.Signer, err error) {
	if len(keys) == 0 {
		return nil, nil, errors.New("no key is given")
	}
	signers, seen := map[*keyfile.Key]keystore.Signer{}, map[string]bool{}
	for _, key := range keys {
		switch {
		case key.isEmpty():
			return nil, nil, errEmptyKey
		case !key.file.Owner.Equal(keys[0].file.Owner):
			return nil, nil, fmt.Errorf("%s and %s are keys of different zones", keys[0], key)
		case seen[key.file.Data.Material()]:
			return nil, nil, fmt.Errorf("the public key of %s is given twice", key)
		}
		seen[key.file.Data.Material()] = true
		file := *key.file
		longAgo := time.Unix(1, 0)
		file.Path = key.Name()
		file.Life = keystate.Life{Role: keystate.ZSK, Timing: keystate.Timing{keystate.Publish: longAgo, keystate.Activate: longAgo}}
		if file.Data.IsKSK() {
			file.Role = keystate.CSK // which leaves the data to a ZSK, if there is one
		}
		files, signers[&file] = append(files, &file), key.signer
	}
	return files, signers, nil
}

// VerifyZone reads a signed zone file, and checks every signature, the NSEC or NSEC3 chain, and the keys, CDS and ZONEMD
// records, as sm-verify does. It returns an error if some resolver might fail on the zone, or if the check cannot be made.
//
// Without ParentDS, a zone passes whoever's keys have signed it.
func VerifyZone(ctx context.Context, src io.Reader, origin string, opts VerifyOptions) (Report, error) {
	var r reporter
	return r.finish(opts.verify(ctx, src, origin, &r))
}

func (o VerifyOptions) verify(ctx context.Context, src io.Reader, originText string, r *reporter) error {
	if isNil(src) {
		return errors.New("the reader is nil")
	}
	ctx, err := withThreads(ctx, o.Threads)
	if err != nil {
		return err
	}
	origin, err := parseOrigin(originText)
	if err != nil {
		return err
	}
	if o.ValidFor < 0 {
		return fmt.Errorf("the option ValidFor, %s, is negative", o.ValidFor)
	}
	opts := verify.Options{Now: o.Now, ValidFor: o.ValidFor}
	opts.ParentDS, err = toParentDS(o.ParentDS, origin)
	if err != nil {
		return err
	}
	read := readOptions(origin, o.Includes)
	read.Warn = r.warn
	z, err := zonefile.Parse(ctx, src, inputName, read)
	if err != nil {
		return err
	}
	opts.Previous, err = readPrevious(ctx, o.Previous, origin, o.Includes)
	if err != nil {
		return err
	}
	verified, err := verify.Zone(ctx, z, opts)
	if err != nil {
		return err
	}
	r.verified, r.Serial = verified, serialOf(z)
	return verified.Err()
}

// The names of the two streams in findings.
const inputName, previousName = "input", "previous"

func readOptions(origin dnsname.Name, includes fs.FS) zonefile.ReadOptions {
	if isNil(includes) {
		includes = nil
	}
	return zonefile.ReadOptions{Origin: origin, Format: zonefile.Detect, Includes: includes}
}

// readPrevious gives nil for no reader. What is untidy in that zone is no fault of the new one.
func readPrevious(ctx context.Context, src io.Reader, origin dnsname.Name, includes fs.FS) (*zone.Zone, error) {
	if src == nil {
		return nil, nil
	}
	if isNil(src) {
		return nil, errors.New("the option Previous holds a nil pointer; leave it out if there is no previous zone")
	}
	return zonefile.Parse(ctx, src, previousName, readOptions(origin, includes))
}

func withThreads(ctx context.Context, threads int) (context.Context, error) {
	const maxThreads = 1024
	if err := checkContext(ctx); err != nil {
		return nil, err
	}
	if threads < 0 || threads > maxThreads {
		return nil, fmt.Errorf("the number of threads, %d, is negative or above %d", threads, maxThreads)
	}
	return parallel.WithThreads(ctx, threads), nil
}

func serialOf(z *zone.Zone) uint32 {
	soa, _ := z.SOA()
	return uint32(soa.Serial())
}

func toParentDS(records []*dns.DS, origin dnsname.Name) (all []rr.DSData, err error) {
	for _, record := range records {
		set, _, err := toRRsetOf(rr.DS, record)
		if err != nil {
			return nil, fmt.Errorf("ParentDS: %w", err)
		}
		if !set.Owner.Equal(origin) {
			return nil, fmt.Errorf("ParentDS has a record of %s, and the zone is %s", set.Owner, origin)
		}
		all = append(all, set.First())
	}
	return all, nil
}
