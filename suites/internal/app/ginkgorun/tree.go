package ginkgorun

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

const (
	label       = "hdp-conformance"
	verdictNode = label + " verdict"
)

// tree is the specs as Ginkgo runs them.
type tree struct {
	*bridge
	suite *spec.Suite
	// row belongs to the spec that is running, and since is when that began.
	row   *tally.Row
	since time.Time
	// declared counts the specs, reported those that Ginkgo is done with, and begun those that it let start.
	declared, reported, begun int
}

// declare adds the specs to Ginkgo's tree. They are Serial, so that under ginkgo -p one process holds
// every login, limit and result. Ginkgo sorts by file name and shuffles, so priorities keep the areas in order.
func (b *bridge) declare(areas []spec.Area) *tree {
	t := &tree{bridge: b}
	t.suite = spec.NewSuite(t.handleFailure, b.within)
	for i, area := range areas {
		ginkgo.Describe("GET /api/admin/users/{id}", ginkgo.Serial, ginkgo.Label(label), ginkgo.SpecPriority(-i),
			func() {
				ginkgo.BeforeEach(func(node ginkgo.SpecContext) { b.asNode(func() { t.beginSpec(node) }) })
				ginkgo.JustAfterEach(func() { b.asNode(t.endSpec) })
				ginkgo.ReportAfterEach(func(ginkgo.SpecReport) { b.asNode(t.afterReport) })
				defer ginkgo.AddTreeConstructionNodeArgsTransformer(t.adoptSpec)()
				area(t.suite)
			})
	}
	return t
}

// adoptSpec adds a spec's id to its text, which is all that -ginkgo.focus looks at, and has its body take the lock.
func (t *tree) adoptSpec(kind types.NodeType, _ ginkgo.Offset, text string, args []any) (string, []any, []error) {
	if kind != types.NodeTypeIt {
		return text, args, nil
	}
	for i, arg := range args {
		switch arg := arg.(type) {
		case ginkgo.Labels:
			t.declared++
			text += " (" + arg[0] + ")"
		case func(ginkgo.SpecContext):
			args[i] = func(node ginkgo.SpecContext) { t.asNode(func() { arg(node) }) }
		}
	}
	return text, args, nil
}

func (t *tree) beginSpec(node ginkgo.SpecContext) {
	t.begun++
	t.row = nil
	t.within(node, func(context.Context) { t.advance(forSpecs) })
	if t.at != forSpecs || t.ctx.Err() != nil {
		ginkgo.Skip("the server cannot be tested")
	}
	row := t.setup.Table.Row(requirementOf(ginkgo.CurrentSpecReport()))
	if row.Finished() { // decided beforehand, or Ginkgo is trying again in the hope of a pass
		tellGinkgo(row)
	}
	t.row, t.since = row, time.Now()
	t.setup.Begin(t.suite, row)
	t.setup.Log.At(fmt.Sprintf("%s (%d of %d)", row.ID, t.reported+1, t.declared))
}

func (t *tree) endSpec() {
	if t.row == nil {
		return
	}
	t.row.Duration = time.Since(t.since)
	if done := ginkgo.CurrentSpecReport(); done.Failure.ForwardedPanic != "" {
		bug := t.setup.Secrets.Line(done.Failure.ForwardedPanic)
		t.row.Obstruct(errors.New("the suite itself failed, which is a bug in it: " + bug))
	} else if !done.Failed() {
		tellGinkgo(t.row)
	}
}

// afterReport cleans up after the last spec, since a host may stop its server in AfterSuite.
func (t *tree) afterReport() {
	t.reported++
	if t.reported == t.declared && t.begun > 0 {
		t.advance(forReview)
	}
}

// miss is the fail handler. Gomega's message is the row's own explanation.
func (t *tree) handleFailure(message string, _ ...int) {
	if t.row.Result().Status == report.Failed {
		ginkgo.Fail(literal(message), 2)
	}
	ginkgo.AddReportEntry("accepted failure", literal(message))
}

// tellGinkgo fails or skips the spec unless its requirement is met or accepted.
func tellGinkgo(row *tally.Row) {
	switch q := row.Result(); q.Status {
	case report.Failed:
		ginkgo.Fail(literal(q.ID + " failed\n" + q.Explain()))
	case report.Untested, report.Skipped, report.NotApplicable:
		ginkgo.Skip(literal(fmt.Sprint(q.Status, ": ", q.Reason)))
	default:
	}
}

// literal keeps Ginkgo from reading {{red}} in a server's text as a style.
func literal(text string) string { return strings.ReplaceAll(text, "{{", "{ {") }
