package suites

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// suite is what a spec works with. It has its own Gomega, so that a host's
// fail handler stays as it is and a missed SHOULD need not fail the spec.
type suite struct {
	gomega.Gomega
	*run
	// sheet belongs to the spec that is running.
	sheet *tally.Sheet
	// declared counts the specs, reported those that Ginkgo is done with, and begun those that it let start.
	declared, reported, begun int
}

func newSuite(r *run) *suite {
	s := &suite{run: r}
	s.Gomega = gomega.NewGomega(s.miss)
	return s
}

// declare adds the specs to Ginkgo's tree. They are Serial, so that under
// ginkgo -p one process holds every login, limit and result.
func (s *suite) declare() {
	ginkgo.Describe("GET /api/admin/users/{id}", ginkgo.Serial, ginkgo.Label("hdp-conformance"), func() {
		ginkgo.BeforeEach(s.beginSpec)
		ginkgo.JustAfterEach(s.endSpec)
		ginkgo.ReportAfterEach(func(ginkgo.SpecReport) {
			// A host may stop its server in AfterSuite, so the clean-up cannot wait for that.
			if s.reported++; s.reported == s.declared && s.begun > 0 {
				s.close()
			}
		})
		responseSpecs(s)
		detailsSpecs(s)
		authorizationSpecs(s)
		portSpecs(s)
		errorSpecs(s)
		authenticationSpecs(s) // last, as mayDrawABan says
	})
}

// mayDrawABan marks the specs that send failed logins. They stay last when Ginkgo shuffles.
const mayDrawABan = ginkgo.SpecPriority(-1)

// checks labels a spec with its requirement's id and level.
func (s *suite) checks(id string) ginkgo.Labels {
	s.declared++
	return ginkgo.Label(id, string(s.ledger.Sheet(id).Level))
}

func (s *suite) sheetOf(spec ginkgo.SpecReport) *tally.Sheet {
	if len(spec.LeafNodeLabels) == 0 || len(spec.ContainerHierarchyLabels) == 0 || !slices.Contains(spec.ContainerHierarchyLabels[0], "hdp-conformance") {
		return nil
	}
	return s.ledger.Sheet(spec.LeafNodeLabels[0])
}

func (s *suite) beginSpec(ctx ginkgo.SpecContext) {
	defer s.watch(ctx)()
	s.begun++
	s.sheet = nil
	if !s.prepare() {
		ginkgo.Skip("a setting or a file is unusable")
	}
	sheet := s.sheetOf(ginkgo.CurrentSpecReport())
	if sheet.Finished() { // decided beforehand, or Ginkgo is trying again in the hope of a pass
		s.tellGinkgo(sheet)
	}
	if !s.start() || s.ctx.Err() != nil {
		ginkgo.Skip("the server cannot be tested")
	}
	s.sheet = sheet
	s.progress.at(fmt.Sprintf("%s (%d of %d)", sheet.ID, s.reported+1, s.declared))
}

func (s *suite) endSpec() {
	if s.sheet == nil {
		return
	}
	if spec := ginkgo.CurrentSpecReport(); spec.Failure.ForwardedPanic != "" {
		s.sheet.Obstruct("the suite itself failed, which is a bug in it: " + s.conn.Secrets.Line(spec.Failure.ForwardedPanic))
	} else if !spec.Failed() {
		s.tellGinkgo(s.sheet)
	}
}

// miss is the fail handler. Gomega's message is the sheet's own explanation.
func (s *suite) miss(message string, _ ...int) {
	if s.sheet.Result().Status == report.Failed {
		ginkgo.Fail(literal(message), 2)
	}
	ginkgo.AddReportEntry("accepted miss", literal(message))
}

// tellGinkgo fails or skips the spec unless its requirement is met or accepted.
func (s *suite) tellGinkgo(sheet *tally.Sheet) {
	switch q := sheet.Result(); q.Status {
	case report.Failed:
		ginkgo.Fail(literal(q.ID + " failed\n" + q.Explain()))
	case report.Untested, report.Skipped, report.NotApplicable:
		ginkgo.Skip(literal(fmt.Sprint(q.Status, ": ", q.Reason)))
	default:
	}
}

// literal keeps Ginkgo from reading {{red}} in a server's text as a style.
func literal(text string) string { return strings.ReplaceAll(text, "{{", "{ {") }

// watch makes Ginkgo's interrupt of a node end the whole run, until the returned function is called.
func (s *suite) watch(node context.Context) (stop func()) {
	cancel := context.AfterFunc(node, s.interrupt)
	return func() { cancel() }
}

// answers are the subject of an expectation. All in them is redacted.
type answers struct {
	list  []*judge.Answer
	suite *suite
	// later selects answers from other specs that the same matcher must judge, or is nil.
	later func(*judge.Answer) bool
}

func (s *suite) gather(node context.Context, send func(context.Context) []*judge.Answer) answers {
	defer s.watch(node)()
	s.working.Lock()
	defer s.working.Unlock()
	return answers{list: send(s.ctx), suite: s}
}

// reads returns the reads of existing accounts by good logins that meet every condition.
func (s *suite) reads(conditions ...func(model.Read) bool) []model.Read {
	return s.world.Reads(conditions...)
}

// send returns the answers to the reads. One that another spec has sent is not sent again.
func (s *suite) send(node context.Context, reads ...[]model.Read) answers {
	return s.gather(node, func(ctx context.Context) []*judge.Answer { return s.session.Send(ctx, slices.Concat(reads...)) })
}

// repeat sends reads that have been sent before, overlapping.
func (s *suite) repeat(node context.Context, reads []model.Read) answers {
	return s.gather(node, func(ctx context.Context) []*judge.Answer { return s.session.Repeat(ctx, reads) })
}

// sendInPairs returns the answers to the second read of each pair. List them
// first: a finding shows its first case, and only a pair reproduces a fault of state.
func (s *suite) sendInPairs(node context.Context, pairs []model.Pair) answers {
	return s.gather(node, func(ctx context.Context) []*judge.Answer { return s.session.InPairs(ctx, pairs) })
}

func (a answers) and(more answers) answers {
	a.list = append(a.list, more.list...)
	return a
}

// andEveryOther adds the run's other answers that are wanted, also those still
// to come, so that the result does not depend on the order of the specs.
func (a answers) andEveryOther(wanted func(*judge.Answer) bool) answers {
	listed := make(map[*judge.Answer]bool, len(a.list))
	for _, answer := range a.list {
		listed[answer] = true
	}
	a.later = func(answer *judge.Answer) bool { return answer.Status != 0 && wanted(answer) }
	for _, answer := range a.suite.session.Answers {
		if !listed[answer] && a.later(answer) {
			a.list = append(a.list, answer)
		}
	}
	return a
}
