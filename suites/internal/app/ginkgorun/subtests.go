package ginkgorun

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// wholeRun is the name of an extra subtest that fails for problems of the run as a whole, such as leftover test data.
// Without it, a tool that reruns only failed subtests would miss such a problem.
const wholeRun = "run"

// subtests holds one go test subtest for each requirement. The subtests start before the run, and wait for its result.
// The run tests only the requirements whose subtests have started, which is how go test's -run and -skip flags take
// effect.
type subtests struct {
	started []subtest
}

type subtest struct {
	name   string
	result chan<- *report.Result
	ended  <-chan struct{}
}

func startSubtests(t *testing.T) (all subtests) {
	t.Helper()
	for _, name := range append(contract.IDs(), wholeRun) {
		started, result, ended := make(chan struct{}), make(chan *report.Result, 1), make(chan struct{})
		go func() {
			defer close(ended)
			t.Run(name, func(t *testing.T) {
				close(started)
				if result := <-result; result != nil {
					tell(t, name, result)
				} else {
					t.SkipNow()
				}
			})
		}()
		select {
		case <-started:
			all.started = append(all.started, subtest{name: name, result: result, ended: ended})
		case <-ended:
		}
	}
	return all
}

// finish gives the result to each subtest in order, and waits for it to end. With a nil result, the subtests are
// skipped.
func (s subtests) finish(result *report.Result) {
	for _, sub := range s.started {
		sub.result <- result
		<-sub.ended
	}
}

// narrow sets Only and Skip in the settings, so that the run tests just the requirements whose subtests go test
// started.
func (s subtests) narrow(settings config.Settings) (config.Settings, error) {
	hasStarted := func(name string) bool {
		return slices.ContainsFunc(s.started, func(sub subtest) bool { return sub.name == name })
	}
	wanted, err := contract.Select(settings.Only, nil)
	if err != nil || len(s.started) == 1 && hasStarted(wholeRun) {
		return settings, nil //nolint:nilerr // the run reports it
	}
	var only, skipped []string
	for _, id := range contract.IDs() {
		switch {
		case hasStarted(id) && slices.Contains(wanted, id):
			only = append(only, id)
		case !hasStarted(id) && isNamedBySkip(id):
			skipped = append(skipped, id)
		}
	}
	if only == nil {
		return settings, fmt.Errorf("the flags -run and -skip of go test leave no requirement to test: %s",
			contract.Suggest(""))
	}
	settings.Skip = slices.Concat(settings.Skip, skipped)
	if left, _ := contract.Select(settings.Only, skipped); len(only) < len(left) {
		settings.Only = only
	}
	return settings, nil
}

// isNamedBySkip reports whether go test's -skip flag matches a requirement. The run then acts as if its own --skip had
// named the requirement. For example, skipping the AUTHN requirements also forbids all failed logins.
func isNamedBySkip(id string) bool {
	skip := flag.Lookup("test.skip")
	if skip == nil {
		return false
	}
	for _, level := range strings.Split(skip.Value.String(), "/")[1:] {
		if matches, _ := regexp.MatchString(level, id); matches { // go test has checked the pattern
			return true
		}
	}
	return false
}

// tell passes, fails or skips one subtest, according to the result of its requirement or of the whole run.
func tell(t *testing.T, name string, result *report.Result) {
	t.Helper()
	if name == wholeRun {
		problems := slices.Concat(result.Errors, result.Obstacles, result.Leftovers)
		for _, q := range result.Requirements {
			if q.Status == report.Failed && q.SentBy != "" {
				problems = append(problems,
					q.ID+" fails for a request that "+q.SentBy+" sends, so rerun the two together")
			}
		}
		if problems != nil {
			fmt.Fprintln(t.Output(), target.Printable(problems[0]))
			t.Fail()
		}
		return
	}
	hasTheName := func(q report.Requirement) bool { return q.ID == name }
	q := result.Requirements[slices.IndexFunc(result.Requirements, hasTheName)]
	if q.Status == report.Passed {
		return
	}
	lines := []string{strings.TrimSuffix(string(q.Status)+": "+q.Reason, ": ")}
	for _, cause := range result.Causes {
		if slices.Contains(cause.Requirements, q.ID) {
			lines = append(lines, cause.Summary)
		}
	}
	fmt.Fprintln(t.Output(), target.Printable(strings.Join(lines, ": ")))
	switch {
	case q.Status == report.Warned:
	case q.Status == report.Failed, q.Status == report.Untested && result.ExitCode != 0:
		t.Fail()
	default:
		t.SkipNow()
	}
}
