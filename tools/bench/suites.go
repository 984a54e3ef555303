package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

// measureShape compares us with the peers on one shape of zone.
func (b *bench) measureShape(shape zonegen.Shape) error {
	if err := b.prepareKnot(); err != nil {
		return err
	}
	err := errors.Join(b.writeZone(baseZone, shape, b.names),
		b.writeZone(changedZone, shape, b.names+1), b.writeZone(tenfoldZone, shape, 10*b.names))
	if err != nil {
		return err
	}
	var jobs []job
	for _, a := range algorithms {
		jobs = append(jobs,
			b.sign(signBase, a, baseZone, signedZone(a)),
			b.sign(signChanged, a, changedZone, spareOutput, "--previous", signedZone(a), "-N", "increment"),
			b.sign(signTenfold, a, tenfoldZone, spareOutput),
			b.verify(a))
	}
	jobs = slices.Concat(jobs, b.knotSign(), b.bindSign(), b.ldnsSign(), b.bindVerify())
	if err := b.compare(fmt.Sprintf("The %s zone, %d names", shape, b.names), jobs, b.runs, shapeGoals); err != nil {
		return err
	}
	return b.checkOutput()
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
	if err := os.WriteFile(filepath.Join(b.dir, baseZone), []byte(tenRecords), 0o600); err != nil {
		return err
	}
	var jobs []job
	for _, a := range algorithms {
		jobs = append(jobs, b.sign(signBase, a, baseZone, signedZone(a)))
	}
	return b.compare("A zone of ten records", append(jobs, b.bindSign()...), 11*b.runs, tinyGoals)
}

// measureLarge is for a zone on which the peers would take too long.
func (b *bench) measureLarge() error {
	if err := b.writeZone(baseZone, zonegen.Registry, b.names); err != nil {
		return err
	}
	jobs := []job{b.sign(signBase, sm2, baseZone, signedZone(sm2)), b.verify(sm2)}
	return b.compare(fmt.Sprintf("%d delegations", b.names), jobs, 1, nil)
}

func (b *bench) compare(title string, jobs []job, runs int, goals []goal) error {
	costs, err := b.measure(jobs, runs)
	if err != nil {
		return err
	}
	fmt.Fprintf(b.out, "### %s\n\n", title)
	printGoals(b.out, goals, costs)
	printCosts(b.out, jobs, costs, runs)
	return nil
}
