package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sm-dnssec/sm-dnssec/internal/zonegen"
)

// The labels of the key manager's jobs.
const (
	manageSite    = "sm-keymgr run"
	manageTenfold = "sm-keymgr run, ten times the zones"
	manageIdle    = "sm-keymgr run, ten times the zones, idle"
	manageLarge   = "sm-keymgr run, the registry zone"
	bindLoop      = "a loop of dnssec-signzone"
)

var managerRatios = []ratio{
	{"`sm-keymgr run`, times as fast", manageSite, []string{bindLoop}, speedup},
	{"Time for ten times the zones", manageTenfold, []string{manageSite}, timeShare},
	{"Time of an idle run, as a share of the first signing", manageIdle, []string{manageTenfold}, timeShare},
	{"Time for one large zone, as a share of `sm-signzone`'s", manageLarge, []string{signBase}, timeShare},
}

// siteConfiguration has the keys and the chain of the other benchmarks.
const siteConfiguration = `dnssec-policy "bench" {
	keys { ksk lifetime unlimited algorithm %[1]s; zsk lifetime unlimited algorithm %[1]s; };
	nsec3param;
};
zone-files "*.zone" { dnssec-policy "bench"; };
`

// bindLoopScript signs a site's zones with the keys that sm-keymgr has brought in.
const bindLoopScript = `cd "$2" && for file in *.zone; do
	zone=${file%.zone}
	"$1" -q -S -K "state/$zone" -d signed -3 - -o "$zone" -f "signed/$zone.bind" "$file" || exit
done`

// measureManager times sm-keymgr on many small zones, and on one large one.
func (b *bench) measureManager() error {
	small, smallSM2, tenfold, large := site{"small", p256}, site{"small-sm2", sm2}, site{"tenfold", p256}, site{"large", p256}
	largeZone := filepath.Join(large.dir, zonegen.Origin+"zone")
	err := cmp.Or(b.writeSite(small, b.managed), b.writeSite(smallSM2, b.managed), b.writeSite(tenfold, 10*b.managed), b.writeSite(large, 0),
		b.writeZone(largeZone, zonegen.Registry, b.names))
	if err != nil {
		return err
	}
	jobs := []job{b.firstRun(manageSite, smallSM2), b.firstRun(manageSite, small)}
	if path := b.peers[bindSigner]; path != "" {
		jobs = append(jobs, job{subject: subject{bindLoop, p256}, line: []string{"sh", "-c", bindLoopScript, "sh", path, small.dir}})
	}
	jobs = append(jobs, b.firstRun(manageTenfold, tenfold), job{subject: subject{manageIdle, p256}, line: b.manage(tenfold, "run")},
		b.firstRun(manageLarge, large), b.sign(signBase, p256, largeZone, spareOutput))
	return b.compare(fmt.Sprintf("%d zones of ten records, and one of %d names", b.managed, b.names), jobs, b.runs, managerRatios, []algorithm{sm2, p256})
}

// A site is a folder with a configuration and zone files.
type site struct {
	dir       string
	algorithm algorithm
}

func (b *bench) writeSite(s site, zones int) error {
	dir := filepath.Join(b.dir, s.dir)
	err := cmp.Or(os.Mkdir(dir, 0o700), os.WriteFile(filepath.Join(dir, "dnssec.conf"), fmt.Appendf(nil, siteConfiguration, s.algorithm.mnemonic), 0o600))
	for i := 0; i < zones && err == nil; i++ {
		err = os.WriteFile(filepath.Join(dir, fmt.Sprintf("zone%d.example.zone", i)), []byte(tenRecords), 0o600)
	}
	return err
}

func (b *bench) manage(s site, command string) []string {
	return b.ours("sm-keymgr", command, "--offline", "-q", "-c", filepath.Join(s.dir, "dnssec.conf"))
}

// firstRun signs every zone of a site afresh. Making the keys is not timed, as it is not for the peer.
func (b *bench) firstRun(label string, s site) job {
	makeKeys := func() error {
		if err := cmp.Or(os.RemoveAll(filepath.Join(b.dir, s.dir, "state")), os.RemoveAll(filepath.Join(b.dir, s.dir, "signed"))); err != nil {
			return err
		}
		_, _, err := execute(b.dir, b.manage(s, "init"))
		return err
	}
	return job{subject: subject{label, s.algorithm}, line: b.manage(s, "run"), before: makeKeys}
}
