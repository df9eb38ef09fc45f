package cause

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
)

// state is how a fault depends on other requests. Its kind is "" if it is not known to.
type state struct{ kind, text string }

// experiment repeats one missed request. It sends no failed login but an anonymous request.
type experiment struct {
	*finder
	e    *explanation
	read model.Read
}

// examineState repeats a missed request alone, and then in company. Each claim has a trial that could refute it.
func (f *finder) examineState(ctx context.Context, e *explanation) {
	if paired := slices.IndexFunc(e.misses, func(m tally.Miss) bool { return m.Answer.After != nil }); paired >= 0 &&
		e.unsteady {
		e.example = e.misses[paired]
	}
	a := e.example.Answer
	repeatable := a.Read.BadLogin == nil && a.Read.Spelling == nil && (a.Read.Caller == nil || !a.LikeBadLogin)
	if e.hasFailed() && repeatable && e.groups[0].class != other {
		experiment{f, e, a.Read}.run(ctx)
	}
	if e.state.kind == "" && e.unsteady && !f.noteHistory(e) {
		e.state = state{"sometimes", "on some tries only: the same request was also answered rightly"}
		e.curl = f.Client.CurlOften(false, a.Read.Request())
	}
}

// hits counts the answers to the read that show the fault. It is -1 if one is not the server's.
func (x experiment) hits(answers []*judge.Answer) (n int) {
	for _, a := range answers {
		if a == nil || !a.Came() {
			return -1
		}
		if a.Read == x.read && x.e.shows(x.symptoms(a)) {
			n++
		}
	}
	return n
}

// alone sends the read on new connections. The first try is left out, since it comes right after another request.
func (x experiment) alone(ctx context.Context, tries int) int {
	return x.hits(x.Session.InTurn(ctx, session.Probes(true, slices.Repeat([]model.Read{x.read}, tries+1)...))[1:])
}

func (x experiment) run(ctx context.Context) {
	const rareTries = 52
	tries := logins.Nodes
	hits := x.alone(ctx, tries)
	if hits == 0 && x.read.Caller != nil {
		hits, tries = x.alone(ctx, rareTries), tries+rareTries
	}
	if hits < 0 || hits == tries {
		return
	}
	e, request := x.e, x.read.Request()
	e.curl = x.Client.CurlOften(false, request)
	e.note("alone", fmt.Sprintf("wrong in %d of %d tries, each on a new connection", hits, tries))
	if hits > 0 {
		e.state = state{"sometimes", "on some tries only"}
		e.note("check", "whether one node of several is wrong, or keeps something between requests")
		return
	}
	neighbours := x.neighbours(e.example.Answer)
	for _, before := range neighbours {
		if text := x.after(ctx, before); text != "" {
			e.state, e.curl = state{"earlier", text}, x.Client.Curl(before.Request(), request)
			return
		}
	}
	for _, beside := range slices.Repeat(neighbours, 2) {
		if x.read.Caller != nil && x.beside(ctx, beside) {
			e.state = state{"overlap", "but only while requests overlap"}
			e.curl = x.Client.CurlOften(true, request, beside.Request())
			return
		}
	}
	e.state = state{"overlap", "which could not be had again"}
}

// after says how the fault follows another request, or returns "" if it does not each time.
func (x experiment) after(ctx context.Context, before model.Read) string {
	const times = 3
	pairs := func(newConnection bool, n int) []*judge.Answer {
		pair := []session.Probe{{Read: before, NewConnection: true}, {Read: x.read, NewConnection: newConnection}}
		return x.Session.InTurn(ctx, slices.Repeat(pair, n))
	}
	if x.hits(pairs(false, 1)) != 1 {
		return ""
	}
	kept := pairs(false, times)
	if x.hits(kept) != times || x.alone(ctx, 1) != 0 {
		return ""
	}
	if kept[1].Reused && x.hits(pairs(true, times)) == 0 {
		return "but only right after another request on the same connection"
	}
	return "right after another request, but not alone"
}

// beside reports that the fault shows when the two overlap, and not when the same requests go in turn.
func (x experiment) beside(ctx context.Context, other model.Read) bool {
	probes := session.Probes(false, slices.Repeat([]model.Read{x.read, other, other}, 6)...)
	return x.hits(x.Session.Together(ctx, probes)) > 0 && x.hits(x.Session.InTurn(ctx, probes)) == 0
}

// neighbours returns the reads with good logins that went out closest to an answer's own.
func (f *finder) neighbours(a *judge.Answer) (reads []model.Read) {
	most := 12
	if a.Read.Caller == nil { // each try is a failed login
		most = 2
	}
	distance := func(b *judge.Answer) int32 { return max(b.Began-a.Began, a.Began-b.Began) }
	near := slices.DeleteFunc(slices.Clone(f.answers), func(b *judge.Answer) bool {
		return b.Read.Caller == nil || b.LikeBadLogin || b.Read == a.Read || distance(b) > 48
	})
	slices.SortStableFunc(near, func(b, c *judge.Answer) int { return cmp.Compare(distance(b), distance(c)) })
	if a.After != nil {
		reads = append(reads, *a.After)
	}
	for _, b := range near {
		reads = appendNew(reads, b.Read)
	}
	return reads[:min(most, len(reads))]
}
