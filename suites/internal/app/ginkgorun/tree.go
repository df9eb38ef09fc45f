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

// tree holds the state of the specs while Ginkgo runs them.
type tree struct {
	*bridge
	suite *spec.Suite
	// row is the results row of the spec that is running, and since is the time at which that spec began.
	row   *tally.Row
	since time.Time
	// These fields count specs. The field `declared` counts all specs, `reported` those that Ginkgo has finished or
	// skipped, and `begun` those that Ginkgo has started.
	declared, reported, begun int
}

// declare registers all specs with Ginkgo. The specs are Serial, so that even under `ginkgo -p` one process keeps track
// of all logins, limits and results. Each spec file gets a priority, because Ginkgo would otherwise shuffle the files.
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

// adoptSpec adjusts each spec as it is declared. It appends the requirement's id to the spec's text, so that
// -ginkgo.focus can match the id. It also makes the spec take a lock, so that a spec that has timed out cannot overlap
// the next spec.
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
	// Do not test a requirement that already has a status. For example, --skip has left it out, or Ginkgo is retrying
	// its failed spec.
	if row.Finished() {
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

// afterReport runs the clean-up right after the last spec, because the user's AfterSuite may stop the server.
func (t *tree) afterReport() {
	t.reported++
	if t.reported == t.declared && t.begun > 0 {
		t.advance(forReview)
	}
}

// handleFailure is called by Gomega when an assertion fails. It fails the spec only if the requirement counts as
// failed. An accepted failure, such as a waived failure, is only noted in Ginkgo's report.
func (t *tree) handleFailure(message string, _ ...int) {
	if t.row.Result().Status == report.Failed {
		ginkgo.Fail(literal(message), 2)
	}
	ginkgo.AddReportEntry("accepted failure", literal(message))
}

// tellGinkgo fails the current spec if its requirement failed, and skips the spec if the requirement was not tested.
func tellGinkgo(row *tally.Row) {
	switch q := row.Result(); q.Status {
	case report.Failed:
		ginkgo.Fail(literal(q.ID + " failed\n" + q.Explain()))
	case report.Untested, report.Skipped, report.NotApplicable:
		ginkgo.Skip(literal(fmt.Sprint(q.Status, ": ", q.Reason)))
	default:
	}
}

// literal breaks up {{ in a text. Otherwise Ginkgo would read something like {{red}} in a server's response as a colour
// code.
func literal(text string) string { return strings.ReplaceAll(text, "{{", "{ {") }
