package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

// measureZones compares us with the peers on each shape of zone, first with the fast algorithms and then with the slow.
func (b *bench) measureZones() error {
	bySize := map[int][]algorithm{}
	for _, a := range b.algorithms {
		names := b.names
		if a.slow {
			names = b.slowNames
		}
		bySize[names] = append(bySize[names], a)
	}
	for _, shape := range b.shapes {
		for _, names := range slices.Backward(slices.Sorted(maps.Keys(bySize))) {
			if err := b.measureZone(shape, names, bySize[names]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *bench) measureZone(shape zonegen.Shape, names int, ours []algorithm) error {
	if err := b.prepareZones(shape, names, ours); err != nil {
		return err
	}
	var jobs []job
	cached := b.has(changePart) && b.hasCache()
	for _, a := range ours {
		jobs = append(jobs, b.sign(signBase, a, baseZone, signedZone(a)))
		if b.has(verifyPart) {
			jobs = append(jobs, b.verify(a))
		}
		if cached {
			jobs = append(jobs, b.signWithCache(a))
		}
		if b.has(changePart) {
			jobs = append(jobs, b.sign(signChanged, a, changedZone, spareOutput, "--previous", signedZone(a), "-N", "increment"))
		}
		if b.has(tenfoldPart) {
			jobs = append(jobs, b.sign(signTenfold, a, tenfoldZone, spareOutput))
		}
	}
	for _, a := range peerAlgorithms(ours) {
		if b.has(signPart) {
			jobs = append(jobs, b.peersSign(a)...)
		}
		if b.has(verifyPart) {
			jobs = append(jobs, b.peersVerify(a)...)
		}
	}
	// Every part needs our zone signed, but only one has the peers sign too.
	ratios := slices.DeleteFunc(slices.Clone(zoneRatios), func(r ratio) bool { return r.ours == signBase && !b.has(signPart) })
	return b.compare(fmt.Sprintf("The %s zone, %d names", shape, names), jobs, b.runs, ratios, ours)
}

// prepareZones writes what the jobs read and no job writes.
func (b *bench) prepareZones(shape zonegen.Shape, names int, ours []algorithm) error {
	var errs []error
	var standIns []job
	for _, a := range peerAlgorithms(ours) {
		if b.has(signPart) {
			errs = append(errs, b.prepareKnot(a))
		}
		if b.has(verifyPart) && !slices.Contains(ours, a) {
			standIns = append(standIns, b.sign(signBase, a, baseZone, signedZone(a)))
		}
	}
	errs = append(errs, b.writeZone(baseZone, shape, names))
	if b.has(changePart) {
		errs = append(errs, b.writeZone(changedZone, shape, names+1))
	}
	if b.has(tenfoldPart) {
		errs = append(errs, b.writeZone(tenfoldZone, shape, 10*names))
	}
	_, err := b.measure(standIns, 1)
	return errors.Join(append(errs, err)...)
}

const tenRecords = `$TTL 3600
@    SOA   ns1 hostmaster 1 7200 3600 1209600 3600
@    NS    ns1
@    NS    ns2
@    MX    10 mail
@    TXT   "v=spf1 mx -all"
ns1  A     192.0.2.1
ns2  A     192.0.2.2
mail A     192.0.2.25
www  A     192.0.2.80
www  AAAA  2001:db8::80
`

// measureTiny shows the cost of starting up. Its runs are short and noisy, so there are more of them.
func (b *bench) measureTiny() error {
	var jobs []job
	for _, a := range b.algorithms {
		jobs = append(jobs, b.sign(signBase, a, baseZone, signedZone(a)))
	}
	for _, a := range peerAlgorithms(b.algorithms) {
		if err := b.prepareKnot(a); err != nil {
			return err
		}
		jobs = append(jobs, b.peersSign(a)...)
	}
	if err := os.WriteFile(filepath.Join(b.dir, baseZone), []byte(tenRecords), 0o600); err != nil {
		return err
	}
	return b.compare("A zone of ten records", jobs, 11*b.runs, zoneRatios, b.algorithms)
}

// measureLarge is for zones on which the peers would take too long.
func (b *bench) measureLarge() error {
	const million = 1_000_000
	var jobs []job
	for _, a := range b.algorithms {
		jobs = append(jobs, b.sign(signBase, a, baseZone, signedZone(a)), b.verify(a))
	}
	for _, names := range slices.Compact([]int{min(million, b.names), b.names}) {
		if err := b.writeZone(baseZone, zonegen.Registry, names); err != nil {
			return err
		}
		if err := b.compare(fmt.Sprintf("%d delegations", names), jobs, 1, nil, nil); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) compare(title string, jobs []job, runs int, ratios []ratio, ours []algorithm) error {
	costs, err := b.measure(jobs, runs)
	if err != nil {
		return err
	}
	fmt.Fprintf(b.out, "### %s\n\n", title)
	printRatios(b.out, ratios, ours, costs)
	printCosts(b.out, jobs, costs, runs)
	return nil
}
