package e2e

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"go.yaml.in/yaml/v3"
)

var jenkinsStep = regexp.MustCompile(`(?s)sh (?:'''(.*?)'''|'([^']*)')`)

// stepsOf returns the shell commands of a recipe. The last is its clean-up, if it has one.
func (u *user) stepsOf(recipe string) (steps []string) {
	text, err := os.ReadFile(checkout + "/docs/ci/" + recipe)
	u.Expect(err).NotTo(HaveOccurred())
	if strings.HasSuffix(recipe, "Jenkinsfile") {
		for _, step := range jenkinsStep.FindAllStringSubmatch(string(text), -1) {
			steps = append(steps, step[1]+step[2])
		}
		return steps
	}
	var file struct {
		Jobs        map[string]struct{ Steps []struct{ Run string } }
		Conformance struct {
			Script      []string
			AfterScript []string `yaml:"after_script"`
		}
	}
	u.Expect(yaml.Unmarshal(text, &file)).To(Succeed())
	for _, step := range file.Jobs["conformance"].Steps {
		if step.Run != "" {
			steps = append(steps, step.Run)
		}
	}
	return append(steps, append(file.Conformance.Script, file.Conformance.AfterScript...)...)
}

// asRunner has what the recipes' variables and secrets would give. They build the committed source.
func (s *site) asRunner() *user {
	u, admin := s.user, s.fixture.Accounts[0]
	commit := u.start("git", "-C", absolute(checkout), "rev-parse", "HEAD").wait()
	u.Expect(commit).To(exit(0))
	return u.with("SUITE_URL=file://"+absolute(checkout), "SUITE_COMMIT="+strings.TrimSpace(commit.Output),
		"HDP_TARGET="+s.URL, "HDP_USER="+admin.UserName, "HDP_PASSWORD="+admin.Login.Password,
		"RUNNER_TEMP="+u.t.TempDir(), "GITHUB_STEP_SUMMARY=summary.md")
}

func (u *user) step(command string) process { return u.start("bash", "-e", "-c", command) }

func TestTheCommandsOfEachRecipeRun(t *testing.T) {
	for _, recipe := range []string{
		"github-fixture.yml", "github-provision.yml", "gitlab-fixture.yml", "gitlab-provision.yml",
		"fixture.Jenkinsfile", "provision.Jenkinsfile",
	} {
		t.Run(recipe, func(t *testing.T) {
			s := newUser(t).serve(setup{fault: "code-off-by-one"})
			u, before := s.asRunner(), s.content()
			u.write("waivers.yaml", "version: 1\nwaivers: [{requirement: ERROR-CODE, reason: known}]")
			u.write("bin/mine", "of the user's repository")
			secret := packed(s)
			u.Expect(len(secret)).To(BeNumerically("<", 10_000), "the most that a variable of GitLab's holds")
			if strings.HasSuffix(recipe, "Jenkinsfile") {
				secret = s.file
			}
			u = u.with("FIXTURE="+secret, "CONFORMANCE_FIXTURE="+secret)
			u.write("conformance-reports/old.xml", "of an earlier build")
			for _, step := range u.stepsOf(recipe) {
				u.Expect(u.step(step).wait()).To(exit(0), step)
			}
			u.Expect(u.read("conformance-reports/junit.xml")).To(ContainSubstring(`failures="0" errors="0"`))
			u.Expect(u.path("conformance-reports/old.xml")).NotTo(BeAnExistingFile())
			u.Expect(u.read("conformance-reports/report.json")).To(ContainSubstring(`"verdict": "partial"`))
			u.Expect(u.path("bin/mine")).To(BeAnExistingFile())
			wrote := s.count(writes) > 0
			u.Expect(wrote).To(Equal(strings.Contains(recipe, "provision")))
			u.Expect(s.content()).To(Equal(before))
		})
	}
}

// GitHub's runner signals only the step's shell, and kills it in the end.
func TestACancelledGitHubJobLeavesNothing(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			reached := make(chan struct{})
			s := newUser(t).serve(setup{front: onNth(60, "POST", "users", doneBut(stalling(reached)))})
			u, before := s.asRunner().with("HDP_TIMEOUT=2s"), s.content()
			steps := u.stepsOf("github-provision.yml")
			for _, step := range steps[:2] {
				u.Expect(u.step(step).wait()).To(exit(0), step)
			}
			test := u.step(steps[2])
			u.Eventually(reached, time.Minute).Should(BeClosed())
			u.Expect(test.Process.Signal(signal)).To(Succeed())
			if ended := test.wait(); signal == os.Interrupt {
				u.Expect(ended).To(exit(3, "interrupted"))
				u.Expect(u.read("conformance-reports/junit.xml")).To(ContainSubstring("interrupted"))
				u.Expect(s.content()).To(Equal(before))
			}
			u.Expect(u.step(steps[3]).wait()).To(exit(0))
			u.Expect(s.content()).To(Equal(before))
		})
	}
}

func TestAMissingOrDamagedSecretFailsTheJobAndIsNamed(t *testing.T) {
	u := newUser(t)
	whole := packed(u.serve(setup{}))
	u.write(".conformance/suite/go.mod", "")
	for _, c := range []struct{ recipe, secret, text string }{
		{"github-fixture.yml", "", "CONFORMANCE_FIXTURE is missing"},
		{"github-fixture.yml", whole[:3960], "CONFORMANCE_FIXTURE is cut short"},
		{"gitlab-fixture.yml", "", "CONFORMANCE_FIXTURE is missing"},
		{"gitlab-fixture.yml", whole[:len(whole)-4], "CONFORMANCE_FIXTURE is cut short"},
		{"fixture.Jenkinsfile", "/dev/null", "conformance-fixture is missing"},
		{"github-provision.yml", "", "HDP_PASSWORD is missing"},
		{"gitlab-provision.yml", "", "HDP_PASSWORD is missing"},
	} {
		runner := u.with("FIXTURE="+c.secret, "CONFORMANCE_FIXTURE="+c.secret, "HDP_USER=admin", "RUNNER_TEMP="+u.dir)
		steps := u.stepsOf(c.recipe)
		check := steps[slices.IndexFunc(steps, func(step string) bool { return strings.Contains(step, "is missing") })]
		u.Expect(runner.step(check).wait()).To(exit(1, c.text), c.recipe)
	}
}

// GitLab's shell executor cancels by signalling the job's process group, and GitHub's runner by signalling the shell.
func TestACancelledReadOnlyGateEndsWithItsReports(t *testing.T) {
	for recipe, toGroup := range map[string]bool{"gitlab-fixture.yml": true, "github-fixture.yml": false} {
		t.Run(recipe, func(t *testing.T) {
			reached := make(chan struct{})
			s := newUser(t).serve(setup{front: onNth(60, "GET", "users/", stalling(reached))})
			u := s.asRunner().with("FIXTURE="+packed(s), "CONFORMANCE_FIXTURE="+packed(s), "HDP_TIMEOUT=1m")
			steps := u.stepsOf(recipe)
			isGate := func(step string) bool { return strings.Contains(step, "hdp-conformance run") }
			gate := slices.IndexFunc(steps, isGate)
			for _, step := range steps[:gate] {
				u.Expect(u.step(step).wait()).To(exit(0), step)
			}
			script := steps[gate]
			if toGroup {
				script = "trap : TERM\n" + script + "exit $?" // so that the shell stays, and outlives the suite
			}
			job := u.start("setsid", "bash", "-c", script)
			u.Eventually(reached, time.Minute).Should(BeClosed())
			pid := job.Process.Pid
			if toGroup {
				pid = -pid
			}
			u.Expect(syscall.Kill(pid, syscall.SIGTERM)).To(Succeed())
			u.Expect(job.wait()).To(exit(3, "interrupted"), recipe)
			u.Expect(u.read("conformance-reports/report.json")).To(ContainSubstring("interrupted"))
		})
	}
}

// packed returns the site's fixture as the recipes want it in a secret.
func packed(s *site) string {
	var text bytes.Buffer
	packer := gzip.NewWriter(&text)
	s.user.Expect(s.fixture.WriteYAML(packer)).To(Succeed())
	s.user.Expect(packer.Close()).To(Succeed())
	return base64.StdEncoding.EncodeToString(text.Bytes())
}
