package origin

import (
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// A script has a letter for each response, in order:
//
//	A  the account asked for      c  a health check that works
//	r  the server's refusal       w  a wrong response in the server's style
//	g  a gateway's page           x  a health check that gets that page
//	y  a health check that gets the server's refusal
type script struct {
	requests int
	// waits, repeats and company are what each call of AwaitUnblocked, Repeat and RepeatInCompany gets,
	// with spaces between.
	waits, repeats, company []string
	calls                   string
}

func (s *script) responses(letters string) (all []*Response) {
	refusal, page := judge.Fingerprint{
		Status: 403,
		Code:   222208103,
		Layout: 1,
	}, judge.Fingerprint{
		Status: 403,
		Layout: 2,
	}
	for _, letter := range letters {
		resp := map[rune]Response{
			'A': {HoldsRealAccount: true, ProvesUnblocked: true},
			'c': {HoldsRealAccount: true, ProvesUnblocked: true, HealthCheck: true},
			'r': {Shape: Shape{Fingerprint: refusal, Kind: model.ForbiddenRequest, Right: true}, InServersStyle: true},
			'w': {
				Shape:          Shape{Fingerprint: judge.Fingerprint{Status: 500}, Kind: model.AllowedRequest},
				InServersStyle: true,
			},
			'g': {Shape: Shape{Fingerprint: page, Kind: model.ForbiddenRequest, Right: true}},
			'x': {Shape: Shape{Fingerprint: page, Kind: model.AllowedRequest}, HealthCheck: true},
			'y': {
				Shape:       Shape{Fingerprint: refusal, Kind: model.AllowedRequest},
				HealthCheck: true, InServersStyle: true,
			},
		}[letter]
		resp.Began, resp.Ended = s.requests, s.requests+1
		s.requests++
		all = append(all, &resp)
	}
	return all
}

// next gives the last reply again and again.
func (s *script) next(call string, replies *[]string) []*Response {
	s.calls += call
	letters := (*replies)[0]
	if len(*replies) > 1 {
		*replies = (*replies)[1:]
	}
	return s.responses(letters)
}

func (s *script) AwaitUnblocked() []*Response { return s.next("W", &s.waits) }

func (s *script) Repeat([]*Response, int, int) []*Response { return s.next("R", &s.repeats) }

func (s *script) RepeatOverlapping(*Response) []*Response { return s.next("C", &s.company) }

func TestWhoseResponseItIs(t *testing.T) {
	for _, c := range []struct {
		name string
		mode Mode
		// rounds are decided in turn. Calls, again and said are about the last one.
		rounds, waits, repeats, company string
		calls, again, said              string
	}{
		{name: "accounts count at once", rounds: "AAA", again: "..."},
		{name: "a refusal on both sides of a proof costs nothing", rounds: "rcr", again: "..."},
		{name: "one from before a proof is repeated once", rounds: "rc", repeats: "r", calls: "R", again: ".."},
		{name: "one without a proof waits", rounds: "r", waits: "c", repeats: "r", calls: "WR", again: "."},
		{name: "a confirmed shape needs nothing more", rounds: "rcr rrr", again: "..."},
		{
			name: "a strange page must come each time", rounds: "gcg", waits: "c", repeats: "ccgggccc",
			calls: "WR", again: "...",
		},
		{name: "else it goes again", rounds: "rcr rg", waits: "c", repeats: "ccrrrccc", calls: "WR", again: ".!"},
		{
			name: "as does one that health checks get too", rounds: "gcg", waits: "c", repeats: "cxgggccc",
			calls: "WR", again: "!.!",
		},
		{name: "a block that ends", rounds: "rcr rcggx", waits: "xxc", calls: "W", again: "..!!!", said: "block"},
		{name: "a block for good", rounds: "rcr ggx", waits: "xx", calls: "W", again: "!!!", said: "block closed"},
		{
			name: "a block in the server's own form", rounds: "rcr rcrry", waits: "yyc",
			calls: "W", again: "..!!!", said: "block",
		},
		{
			name: "that has begun a round earlier", rounds: "rcr crr y", waits: "yyc",
			calls: "W", again: "!", said: "block unsafe",
		},
		{name: "no health check is left", rounds: "w", waits: "", calls: "W", again: "!", said: "closed"},
		{name: "a fault that comes again counts", rounds: "Aw", waits: "c", repeats: "w", calls: "WR", again: ".."},
		{name: "so does a race", rounds: "Aw", waits: "c", repeats: "A", company: "AA Aw", calls: "WRCC", again: ".."},
		{
			name: "one that does not is in doubt", rounds: "Aw", waits: "c", repeats: "A", company: "A",
			calls: "WRCCCCCC", again: ".!", said: "fault?",
		},
		{name: "not while probing", mode: Probing, rounds: "Aw", waits: "c", repeats: "A", calls: "WR", again: ".!"},
		{
			name: "a rate limit ends the run", rounds: "x x x x x x", waits: "xxc",
			calls: "W", again: "!", said: "block too often",
		},
		{
			name: "request variants are always followed by a proof", mode: Variant, rounds: "rcr", waits: "c",
			calls: "W", again: "...",
		},
		{
			name: "and get one more try", mode: Variant, rounds: "x x", waits: "xxc",
			calls: "W", again: "!", said: "block too often",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			book := NewBook()
			s := &script{
				waits:   strings.Split(c.waits, " "),
				repeats: strings.Split(c.repeats, " "),
				company: strings.Split(c.company, " "),
			}
			var sent []*Response
			var d Decision
			for round := range strings.SplitSeq(c.rounds, " ") {
				sent, s.calls = s.responses(round), ""
				d = book.Decide(sent, c.mode, false, s)
			}
			NewWithT(t).Expect([]string{s.calls, marks(sent, d), words(d)}).
				To(Equal([]string{c.calls, c.again, c.said}))
		})
	}
}

func marks(sent []*Response, d Decision) (text string) {
	for _, resp := range sent {
		if slices.Contains(d.Again, resp) {
			text += "!"
		} else {
			text += "."
		}
	}
	return text
}

func words(d Decision) string {
	var said []string
	add := func(word string, applies bool) {
		if applies {
			said = append(said, word)
		}
	}
	add("block", d.Block != nil)
	add("closed", d.StillBlocked)
	add("too often", d.TooOften)
	add("unsafe", d.Unsafe != nil)
	add("fault?", len(d.Unreproduced) > 0 && d.Unreproduced[0].MayBeAFault)
	return strings.Join(said, " ")
}

func TestSendingPausesOnlyForWhatMayBeABlock(t *testing.T) {
	g, book, s := NewWithT(t), NewBook(), &script{}
	book.Decide(s.responses("rcr"), Usual, false, s)
	g.Expect(book.AwaitsProof()).To(BeTrue(), "the last refusal came after the last proof")
	for letter, alarming := range map[string]bool{"A": false, "r": false, "g": false, "w": true, "x": true, "y": true} {
		g.Expect(book.Alarming(s.responses(letter)[0])).To(Equal(alarming), letter)
	}
	book.Decide(s.responses("c"), Usual, false, s)
	g.Expect(book.AwaitsProof()).To(BeFalse())
}
