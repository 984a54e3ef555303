//go:build linux

package custody

import (
	"fmt"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/keyplan"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
	"github.com/sm-dnssec/sm-dnssec/internal/keystore"
	"github.com/sm-dnssec/sm-dnssec/internal/pipeline"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/seal"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/zonefile"
)

const smallZone = "$TTL 300\n@ SOA ns admin 1 7200 900 604800 300\n@ NS ns\n@ MX 10 mail\nns A 192.0.2.1\nmail A 192.0.2.2\nwww A 192.0.2.3\n"

// BenchmarkEncryptedKeys signs 300 small zones in one process, where no start-up hides the cost of decrypting.
// Plain and encrypted keys take turns, so that both meet the same load.
func BenchmarkEncryptedKeys(b *testing.B) {
	dir := testenv.NewDir(b)
	identity, recipient, _ := seal.NewIdentity(time.Now(), nil)
	_, spare, _ := seal.NewIdentity(time.Now(), nil)
	dir.Write("zone", smallZone)
	kinds := [2]string{"plain", "encrypted"}
	var folders [2]*keystore.Folder
	for i, kind := range kinds {
		_ = os.Mkdir(dir.Join(kind), 0o755)
		folders[i] = keystore.NewFolder(dir.Join(kind))
	}
	var origins []dnsname.Name
	for i := range 300 {
		origin, _ := dnsname.Parse(fmt.Sprintf("zone%d.example", i))
		origins = append(origins, origin)
		for kind, recipients := range [][]string{nil, {spare, recipient}} {
			for _, flags := range []uint16{rr.FlagZone, rr.FlagZone | rr.FlagSEP} {
				spec := keystore.Spec{Owner: origin, Flags: flags, Recipients: recipients, Timing: keystate.Timing{keystate.Activate: time.Now()}}
				if _, err := folders[kind].Generate(b.Context(), spec); err != nil {
					b.Fatal(err)
				}
			}
		}
	}
	access := keystore.NewAccess(b.Context(), keystore.Credentials{
		Identities: func() (seal.Identities, error) { return seal.ParseIdentities(identity, nil) },
	})
	defer access.Close()
	var took, used [2]time.Duration
	for b.Loop() {
		for i, origin := range origins {
			for _, kind := range []int{i % 2, 1 - i%2} {
				start, usedBefore := time.Now(), processorTime()
				signInProcess(b, &pipeline.Job{
					Input: dir.Join("zone"), Read: zonefile.ReadOptions{Origin: origin}, Output: dir.Join("signed"), SetDir: dir.Path,
					Keys: pipeline.KeySource{Folder: folders[kind], Open: access.Open}, Plan: keyplan.Options{FollowDates: true},
				})
				took[kind] += time.Since(start)
				used[kind] += processorTime() - usedBefore
			}
		}
	}
	b.ReportMetric(took[1].Seconds()/took[0].Seconds(), "encrypted/plain")
	b.ReportMetric(used[1].Seconds()/used[0].Seconds(), "encrypted/plain-cpu")
}

// processorTime leaves out the waits for the disk, and a busy machine changes it little.
func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func signInProcess(b *testing.B, job *pipeline.Job) {
	in, err := job.Load(b.Context())
	if err != nil {
		b.Fatal(err)
	}
	keys, err := job.Open(b.Context(), in.Plan)
	if err != nil {
		b.Fatal(err)
	}
	defer keys.Close()
	if _, err := job.Run(b.Context(), in, keys); err != nil {
		b.Fatal(err)
	}
}
