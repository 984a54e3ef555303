//go:build packaging

package packaging

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// A runner is a stand-in for a CI service. It runs the shell steps of the job for main, or for a pull request,
// in a new folder "runner", and returns what they print.
type runner func(r *repository, isPullRequest bool) (string, error)

// A repository is a site whose desk is pushed to the bare repository zones.git.
type repository struct {
	*site
	patience string // in seconds, in place of the job's ten minutes
}

func (r *repository) readJobs(name string, into any) {
	text := strings.ReplaceAll(testenv.ReadFile(r.t, inCheckout("packaging", "ci", name)), "--wait 10mi", "--wait "+r.patience)
	if err := yaml.Unmarshal([]byte(text), into); err != nil {
		r.t.Fatal(err)
	}
}

// checkOut makes a shallow checkout, as the services do.
func (r *repository) checkOut(ref string) {
	r.run(`rm -rf runner; git init -q runner; cd runner; git remote add origin 'file://%s'
		git fetch -q --depth 1 origin %s; git checkout -q --detach FETCH_HEAD`, r.Join("zones.git"), ref)
}

// push puts a change on main, and marks it as what starts the next job.
func (r *repository) push(script string) {
	r.run("cd desk; git pull -q origin main; %s\ngit add -A; %s; git push -q origin HEAD:main HEAD:trigger", script, commit)
}

func github(r *repository, isPullRequest bool) (output string, err error) {
	var workflow struct {
		Jobs map[string]struct {
			Steps []struct {
				ID, Uses, Run, If string
				With, Env         map[string]string
				ContinueOnError   bool `yaml:"continue-on-error"`
			}
		}
	}
	r.readJobs("github-actions.yml", &workflow)
	job := "sign"
	if isPullRequest {
		job = "plan"
	}
	expand := strings.NewReplacer("${{ secrets.SM_DNSSEC_IDENTITY }}", r.Read("identity.txt"), "${{ vars.SM_CHECK_OPTIONS }}", r.checkOptions)
	holds := map[string]bool{"": true}
	for _, step := range workflow.Jobs[job].Steps {
		if step.Uses != "" {
			r.checkOut(cmp.Or(step.With["ref"], "trigger"))
		}
		if step.Uses != "" || !holds[step.If] {
			continue
		}
		s := r.shell
		for name, value := range step.Env {
			s = s.with(name + "=" + expand.Replace(value))
		}
		if strings.Contains(step.Run, "sm-check") && !slices.Contains(s.env, "SM_CHECK_OPTIONS="+r.checkOptions) {
			r.t.Fatal("sm-check would ask the system's resolver")
		}
		printed, err := s.try("cd runner\n" + step.Run)
		output += printed
		holds["steps."+step.ID+".outcome == 'failure'"] = err != nil
		if err != nil && !step.ContinueOnError {
			return output, err
		}
	}
	return output, nil
}

func gitlab(r *repository, isPullRequest bool) (string, error) {
	var jobs map[string]struct{ Script []string }
	r.readJobs("gitlab-ci.yml", &jobs)
	r.checkOut("trigger")
	s, job := r.with("CI_REPOSITORY_URL=file://"+r.Join("zones.git"), "SM_CHECK_OPTIONS="+r.checkOptions), "dnssec-plan"
	if !isPullRequest {
		s, job = s.with("SM_DNSSEC_IDENTITY="+r.Read("identity.txt")), "dnssec-sign"
	}
	return s.try("cd runner\n" + strings.Join(jobs[job].Script, "\n"))
}

func TestJobs(t *testing.T) {
	bin := buildAsContainerfile(t)
	for file, run := range map[string]runner{"github-actions.yml": github, "gitlab-ci.yml": gitlab} {
		t.Run(file, func(t *testing.T) {
			// Without these, sm-check would ask the system's resolver.
			text := testenv.ReadFile(t, inCheckout("packaging", "ci", file))
			for _, line := range regexp.MustCompile(`(?m)^[ -]*(run: )?sm-check .*`).FindAllString(text, -1) {
				if !strings.Contains(line, " $SM_CHECK_OPTIONS ") {
					t.Fatalf("this takes no options: %s", line)
				}
			}
			playJobs(t, &repository{newSite(t, bin), "20"}, run)
		})
	}
}

func playJobs(t *testing.T, r *repository, run runner) {
	r.run(`git init -q --bare -b main zones.git; cd desk; git init -q -b main; git remote add origin ../zones.git
		git add -A; %s; git push -q origin HEAD:main HEAD:trigger`, commit)
	saved := func() string { return r.run("git -C zones.git rev-parse main") }
	job := func(what string, wantFailure bool) string {
		t.Helper()
		output, err := run(r, false)
		if (err != nil) != wantFailure {
			t.Fatalf("%s: the job ends with %v\n%s", what, err, output)
		}
		return output
	}

	job("the first run", false)
	if !r.servesSigned("ns.example.") || !r.servesSigned("ns.0/26.test.") {
		t.Error("the job has ended before the zones are served")
	}
	r.run("git -C zones.git show main:signed/example.signed | cmp - '%s'", r.server.Dir.Join("example.signed"))
	r.run("test -z \"$(git -C zones.git grep '^PrivateKey:' main)\"")

	// These start from the same commit as the first, as jobs do that had to wait for it.
	job("the run that sees the zones served", false)
	before := saved()
	job("an idle run", false)
	if saved() != before {
		t.Error("an idle run makes a commit")
	}

	r.push("echo 'new A 192.0.2.1' >>zones/example.zone")
	before = saved()
	if output, err := run(r, true); err != nil || !strings.Contains(output, "+ new.example. 3600 IN A 192.0.2.1") || saved() != before {
		t.Errorf("on a pull request: %v\n%s", err, output)
	}

	r.Write("zones.git/hooks/pre-receive", "#!/bin/sh\nexit 1\n")
	r.run("chmod +x zones.git/hooks/pre-receive")
	job("a refused push", true)
	if strings.Contains(r.server.Dir.Read("example.signed"), "192.0.2.1") {
		t.Error("a zone was deployed that is not saved")
	}
	r.run("rm zones.git/hooks/pre-receive")

	r.push("echo 'broken A' >>zones/other")
	if output := job("a broken zone", true); !strings.Contains(output, "zones/other:5") || !r.servesSigned("new.example.") {
		t.Errorf("a broken zone holds up the other:\n%s", output)
	}

	// The rule is a common one, and the new policy's keys are made on the runner.
	r.push(`sed -i '$d' zones/other; printf '*.key\n*.private\n' >.gitignore; sed -i 's/"sm2"/"gost"/' dnssec.conf; cp dnssec.conf ../good.conf
		sed -i /encrypt-to/d dnssec.conf`)
	before = saved()
	if output := job("keys in clear", true); !strings.Contains(output, "These keys are in clear") || saved() != before {
		t.Errorf("keys in clear are saved:\n%s", output)
	}
	r.push("cp ../good.conf dnssec.conf")
	job("new keys that git is told to ignore", false)
	r.run("git -C zones.git ls-tree -r --name-only main | grep 'Kexample.+023+.*private'")

	r.push("echo 'late A 192.0.2.2' >>zones/example.zone; echo '#!/bin/sh' >deploy")
	r.patience = "0"
	if output := job("a deploy that does nothing", true); !strings.Contains(output, "[unexpected]") {
		t.Errorf("the check does not tell of it:\n%s", output)
	}
}

func TestActionlint(t *testing.T) {
	dir, workflow := testenv.NewDir(t), testenv.ReadFile(t, inCheckout("packaging", "ci", "github-actions.yml"))
	dir.Write("good.yml", workflow)
	dir.Run("actionlint", "good.yml")
	dir.Write("bad.yml", strings.Replace(workflow, "id: sign", "id: other", 1))
	if dir.Try("actionlint", "bad.yml").Status == 0 {
		t.Error("a step that does not exist goes unnoticed")
	}
}

// checkUnits takes the units of the system at root. No systemd runs here, so their commands are run without their sandbox.
func checkUnits(t *testing.T, root string) {
	s := newSite(t, root+"/usr/bin")
	paths := strings.NewReplacer("=/usr/", "="+root+"/usr/", "/etc/sm-dnssec/identity.txt", s.Join("identity.txt"),
		"/etc/sm-dnssec", s.Join("desk"), "/var/lib/sm-dnssec", s.Join("desk"))
	for _, name := range []string{"sm-keymgr.service", "sm-keymgr.timer"} {
		s.Write(name, paths.Replace(testenv.ReadFile(t, root+"/usr/lib/systemd/system/"+name)))
	}
	// It only warns of an unknown setting.
	verify := s.with("MANPATH=" + root + "/usr/share/man")
	if output := verify.run("'%s' verify ./sm-keymgr.service ./sm-keymgr.timer", testenv.Peer(t, "systemd-analyze")); strings.Contains(output, "sm-keymgr") {
		t.Error(output)
	}

	setting := func(name string) string {
		_, rest, _ := strings.Cut(s.Read("sm-keymgr.service"), "\n"+name+"=")
		value, _, _ := strings.Cut(rest, "\n")
		return strings.TrimPrefix(value, "+")
	}
	credential, source, _ := strings.Cut(setting("LoadCredential"), ":")
	s.run("mkdir credentials; install -m 400 '%s' credentials/%s", source, credential)
	s.with("CREDENTIALS_DIRECTORY="+s.Join("credentials")).run("cd '%s'\n%s\n%s", setting("WorkingDirectory"), setting("ExecStart"), setting("ExecStopPost"))
	s.run("sm-check --expect desk/signed/example.signed --wait 20 %s example.", s.checkOptions)
}
