package docs

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

const rollovers, outage, ci = "docs/rollovers.md", "docs/outage.md", "docs/ci.md"

// settled is the day by which the starting point's DS is known everywhere.
const settled = 7

func (w *world) wantStory(first int, want string) {
	w.t.Helper()
	if got := w.story(first); got != want {
		w.t.Errorf("the zone went through\n%s\nwant\n%s", got, want)
	}
}

// TestRecipesForALiveZone holds the days in the page's tables.
func TestRecipesForALiveZone(t *testing.T) {
	for heading, c := range map[string]struct{ days, story string }{
		"Rolling a key now":         {"14", "0: keys=AB data=A ds=A; 2: keys=AB data=B ds=B; 5: keys=B data=B ds=B"},
		"A stolen key":              {"14", "0: keys=AB data=AB ds=A; 2: keys=AB data=B ds=B; 5: keys=B data=B ds=B"},
		"Adding SM2 to a live zone": {"13", "1: keys=AB data=AB ds=A; 4: keys=AB data=AB ds=AB"},
		"Unsigning":                 {"12", "0: keys=A data=A ds=; 3: keys= data= ds="},
	} {
		t.Run(heading, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			w.run(blocks(t, rollovers)[0] + "until_day 7\n" + withTag(recipeIn(t, rollovers, heading)) + "until_day " + c.days)
			w.judge(0)
			w.wantStory(settled, c.story)
			if strings.Contains(heading, "SM2") {
				// The first zone with both algorithms: check-signed cannot judge one that has CDS records.
				w.work.Run("check-signed", w.deployments()[settled+1].zone)
			}
		})
	}
}

func withTag(script string) string { return strings.ReplaceAll(script, "12345", `"$(tag)"`) }

func TestRecipesAfterAStop(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	script := strings.Replace(withTag(recipeIn(t, rollovers, "CI has been down")), "# no run for 30 days", "skip_days 30", 1)
	output := w.run(blocks(t, rollovers)[0] + "until_day 7\n" + strings.Replace(script, "\nrm ", "\nuntil_day 43\nrm ", 1) + "until_day 46")
	if !strings.Contains(output, "Signatures of example. expired") {
		t.Errorf("the status does not tell of the expiry:\n%s", output)
	}
	w.judge(0)
	w.wantStory(settled, "0: keys=AB data=A ds=A; 31: keys=AB data=B ds=B; 34: keys=B data=B ds=B")
}

func TestLeavingDNSSECPolicy(t *testing.T) {
	t.Parallel()
	// At this step named is rolling the ZSK. Its policy counts in seconds.
	step := testenv.Testdata("named-keys", "split.test", "06")
	w := newWorld(t)
	w.zone, w.day = "split.test.", 10*time.Second
	var err error
	w.start, err = time.Parse(timeLayout, strings.TrimSpace(testenv.ReadFile(t, filepath.Join(step, "now"))))
	if err != nil {
		t.Fatal(err)
	}
	w.work.Write("bind/named.conf", testenv.ReadFile(t, testenv.Testdata("named-keys", "policy.conf"))+
		`zone "split.test" { type primary; file "`+testenv.Testdata("named-keys", "unsigned.zone")+`"; dnssec-policy "short"; inline-signing yes; };`)
	w.run(`cp -r '` + step + `/keys' bind; chmod 600 bind/keys/*.private
		cp '` + step + `/served.zone' "$WORLD"
		sm-dsfromkey -f "$WORLD/served.zone" $ZONE >"$WORLD/parent.ds"
		mkdir "$WORLD/served/000"; cp "$WORLD/served.zone" "$WORLD/parent.ds" "$WORLD/day" "$WORLD/served/000"
		` + recipeIn(t, rollovers, "Leaving dnssec-policy") + "until_day 8")
	w.judge(0)
	w.wantStory(0, "0: keys=ABC data=B ds=A; 4: keys=AB data=B ds=A")
}

func TestChangingProvider(t *testing.T) {
	t.Parallel()
	const oldProvider = `mkdir old
		KSK=$(sm-keygen -q -K old -a 13 -f KSK --now 20291201 example.)
		sm-keygen -q -K old -a 13 --now 20291201 example.
		cat old/*.key >old.keys
		sm-dsfromkey -K old "$KSK" >"$WORLD/parent.ds"
	`
	w := newWorld(t)
	script := regexp.MustCompile(`(?m)^# day (\d+).*`).ReplaceAllString(recipeIn(t, rollovers, "Changing provider"),
		"until_day 6; sm-keymgr run; deploy; sm-keymgr status; cp state/example/*.key ours.key; until_day $1")
	output := w.run(oldProvider + script + "until_day 12")
	for _, want := range []string{"ACTION: have the other provider publish CSK", "in use, DS at parent"} {
		if !strings.Contains(output, want) {
			t.Errorf("the recipe never says %q:\n%s", want, output)
		}
	}
	w.judge(6)
	w.wantStory(0, "0: keys=ABC data=B ds=A; 3: keys=ABC data=B ds=AB; 9: keys=B data=B ds=B")

	// While both serve, a resolver may go from the old provider's zone to ours.
	both := w.deployments()[6]
	w.work.Write("theirs.zone", w.work.Read("example.zone")+w.work.Read("ours.key"))
	w.work.Run("sm-signzone", "-q", "-S", "-K", "old", "--now", "20300107", "-o", w.zone, "theirs.zone")
	w.work.Run("sm-verify", "-q", "--now", "20300107", "--ds", both.ds, "--previous", "theirs.zone.signed", "-o", w.zone, both.zone)
}

// repository follows the page on CI up to the first push, from the folder desk to zones.git.
func (w *world) repository() string {
	w.work.Write("job.sh", recipeIn(w.t, ci, "The job"))
	return `unset $(git rev-parse --local-env-vars)
		export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
		export GIT_AUTHOR_NAME=ci GIT_AUTHOR_EMAIL=ci@example GIT_COMMITTER_NAME=ci GIT_COMMITTER_EMAIL=ci@example
		git init -q --bare -b main zones.git
		git init -q -b main desk; mv zones job.sh desk; cd desk; git remote add origin ../zones.git; git add job.sh
		` + recipeIn(w.t, ci, "Once")
}

func TestAZoneComesAndGoes(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "git")
	w.work.Write("shop.example.zone", loopbackZone)
	steps := section(t, ci, "Zones that come and go", "sh")
	const job = "SM_DNSSEC_IDENTITY=$(cat ../identity.txt) sh job.sh\n"
	output := w.run(w.repository() + steps[0].script() + job + steps[1].script() + job + "sm-keymgr status shop.example.")
	for _, want := range []string{"2 zones: 1 new", "wrote signed/shop.example.signed", `shop.example.: policy "insecure"`} {
		if !strings.Contains(output, want) {
			t.Errorf("the recipes never say %q:\n%s", want, output)
		}
	}
}

func TestRunningTheJobAfterAnOutage(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "git")
	output := w.run(w.repository() + `SM_DNSSEC_IDENTITY=$(cat ../identity.txt) sh job.sh
		cd ..; skip_days 30; REPOSITORY=zones.git
		` + recipeIn(t, outage, "Running the job yourself"))
	if !strings.Contains(output, "Signatures of example. expired") || len(w.deployments()) != 2 {
		t.Errorf("the recipe says:\n%s", output)
	}
	w.judge(0)
}

// Only our own commands are run, below a scratch folder: the others need root and systemd.
func TestSettingUpForSystemd(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	var steps []string
	for _, b := range section(t, ci, "With systemd", "console") {
		trace, lines, _ := strings.Cut(b.script(), "\n")
		ours := regexp.MustCompile(`(?m)\bsm-key(gen|mgr) .*\n`).FindAllString(lines, -1)
		steps = append(steps, trace+"\n"+strings.ReplaceAll(strings.Join(ours, ""), " /", " ./"))
	}
	recipient := w.run("mkdir -p etc/sm-dnssec var/lib/sm-dnssec; mv zones var/lib/sm-dnssec\n" + steps[0])
	w.work.Write("var/lib/sm-dnssec/dnssec.conf", `zone-files "zones/*.zone" { dnssec-policy "default"; }; sm-keymgr { encrypt-to "`+recipient+`"; };`)
	w.run(steps[1] + "cd var/lib/sm-dnssec; sm-keymgr run --identity ../../../etc/sm-dnssec/identity.txt")
}

func TestReadingTheStatus(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.run(blocks(t, rollovers)[0] + "for days in 1 2 1 3; do skip_days $days; sm-keymgr run; deploy; done\n" + withTag(recipeIn(t, rollovers, "Rolling a key now")))
	b := section(t, "docs/keymgr.md", "Reading the status", "console")[0]
	b.wantOutput(t, w.run(b.script()))
}

func TestCIJob(t *testing.T) {
	t.Parallel()
	w := newWorld(t, "git")
	output := w.run(w.repository() + `
		cd ..
		export SM_DNSSEC_IDENTITY="$(cat identity.txt)"
		job() { rm -rf runner; git clone -q zones.git runner; (cd runner && sh job.sh); }
		for days in 0 1 1 1 1 3 5; do skip_days $days; job; done
		git clone -q zones.git stale
		before=$(git -C zones.git rev-parse main); job; test "$(git -C zones.git rev-parse main)" = "$before"
		` + recipeIn(t, ci, "Two runners at once") + `
		(cd stale && sh job.sh) || echo 'the old checkout is refused'
		if git -C zones.git grep -q '^PrivateKey:' main; then exit 1; fi

		cd first; echo 'three A 192.0.2.103' >>zones/example.zone
		(unset SM_DNSSEC_IDENTITY; ` + recipeIn(t, ci, "On a pull request") + `)

		# A zone that fails holds up no other, and fails the job.
		cp zones/example.zone zones/broken.zone; git add zones
		sh job.sh || echo "the job ends with $?"`)
	for _, want := range []string{"refused, so not deployed", "the old checkout is refused", "+ three.example. 3600 IN A 192.0.2.103", "the job ends with 1"} {
		if !strings.Contains(output, want) {
			t.Errorf("the recipes never say %q:\n%s", want, output)
		}
	}
	w.judge(0)
	w.wantStory(0, "0: keys=A data=A ds=; 3: keys=A data=A ds=A")
	for _, d := range w.deployments() {
		pushed := strings.TrimSpace(testenv.ReadFile(t, filepath.Join(filepath.Dir(d.zone), "pushed")))
		zone := testenv.ReadFile(t, d.zone)
		if w.work.Run("git", "--git-dir", "zones.git", "show", pushed+":signed/example.signed")+"\n" != zone {
			t.Errorf("the zone of day %d went out before it was saved", d.day)
		}
		if strings.Contains(zone, "192.0.2.102") {
			t.Errorf("the second runner's zone went out")
		}
	}
	if served := w.files.Read("served.zone"); !strings.Contains(served, "192.0.2.101") || !strings.Contains(served, "192.0.2.103") {
		t.Errorf("the last zone lacks a change:\n%s", served)
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()
	dir := testenv.NewDir(t)
	output := dir.Run("sh", filepath.Join(testenv.Root(), "tools", "demo.sh"), testenv.BinDir(t, commands...), testenv.Testdata("zones", "demo.zone"), "demo")
	for text, want := range map[string]int{
		`remove ZSK \d+ \(SM2SM3\)`: 3, `remove KSK \d+ \(SM2SM3\)`: 1, "the registrar changes": 2, `\| FORECAST`: 1,
	} {
		if got := len(regexp.MustCompile(text).FindAllString(output, -1)); got != want {
			t.Errorf("%q comes %d times, want %d:\n%s", text, got, want, output)
		}
	}
	tags := regexp.MustCompile(`(?m)^\d+ +`)
	if timeline := section(t, "README.md", "sm-dnssec", "text")[0].text; !strings.Contains(tags.ReplaceAllString(output, ""), tags.ReplaceAllString(timeline, "")) {
		t.Errorf("the README has another timeline:\n%s", output)
	}
	dir.Run("sm-verify", "--now", "20310101", "--ds", "demo/parent.ds", "-o", "example.", "demo/signed/example.signed")
}
