// Package session sends the reads of one run and remembers their answers. It is the only part with a client, a clock
// and goroutines: package origin decides whose answer it is, and package logins what may be sent.
package session

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const largestBatch = 4096

// Session is used by one spec at a time.
type Session struct {
	// Answers has every case so far.
	Answers []*judge.Answer
	// Stopped is why nothing more is sent.
	Stopped *target.Failure
	// Redirect is the answer that sent the preflight to another address, if one did.
	Redirect *judge.Answer

	client    *target.Client
	world     *model.World
	inspector *judge.Inspector
	notice    func(string)
	known     map[readKey]*judge.Answer

	book     *origin.Book
	controls controls
	// doubts keep the run from being green.
	doubts []doubt
	// shutOut is why no more odd requests are sent, and oddSent that some have been.
	shutOut *target.Failure
	oddSent bool

	guard *logins.Guard
	// byWhoAmI has the logins that are proved at /api/mgmt/user, since they may read nothing.
	byWhoAmI   sync.Map
	confirming sync.Mutex
	// callers are all whose logins count, also once they are retired. It is nil during the preflight.
	callers []*model.Account

	planned *atomic.Int64 // set in a session that only counts
}

// doubt is about an answer whose source is unknown. One with a shape ends if that is confirmed.
type doubt struct {
	why   *target.Failure
	shape *origin.Shape
	// answers are the wrong ones of that shape, which could not be reproduced.
	answers []*judge.Answer
}

// readKey is a read in a third of the room, since a large run has many that differ only in their accounts.
type readKey struct {
	caller, subject *model.Account
	rest            unique.Handle[model.Read]
}

func keyOf(read model.Read) readKey {
	key := readKey{caller: read.Caller, subject: read.Subject}
	read.Caller, read.Subject = nil, nil
	key.rest = unique.Make(read)
	return key
}

// New returns a session that must pass Preflight before it sends a case.
func New(client *target.Client, world *model.World, notice func(string)) (*Session, error) {
	inspector, err := judge.NewInspector(client, world)
	s := &Session{
		client: client, world: world, inspector: inspector, notice: notice, known: map[readKey]*judge.Answer{},
		book: origin.NewBook(), guard: logins.NewGuard(),
	}
	s.controls.usable = func(caller *model.Account) bool { return s.obstacleFor(caller) == nil }
	return s, err
}

// PlanOnly makes the session count requests instead of sending them.
func (s *Session) PlanOnly() { s.planned = new(atomic.Int64) }

// Planned returns the count of a PlanOnly session.
func (s *Session) Planned() int { return int(s.planned.Load()) }

// Controls returns the number of requests so far that only showed who answers.
func (s *Session) Controls() int { return s.controls.sent }

// Known returns the answer that Send has for a read, or nil.
func (s *Session) Known(read model.Read) *judge.Answer { return s.known[keyOf(read)] }

// Send returns the answers to the reads, and sends those that have none yet.
func (s *Session) Send(ctx context.Context, reads []model.Read) []*judge.Answer {
	for some := range slices.Chunk(reads, largestBatch) {
		var fresh []*attempt
		for _, read := range some {
			if _, asked := s.known[keyOf(read)]; !asked {
				s.known[keyOf(read)] = nil
				fresh = append(fresh, &attempt{read: read})
			}
		}
		s.remember(s.send(ctx, origin.Usual, fresh))
	}
	answers := make([]*judge.Answer, len(reads))
	for i, read := range reads {
		answers[i] = s.Known(read)
	}
	return answers
}

// Repeat sends the reads anew, overlapping as far as the concurrency allows.
func (s *Session) Repeat(ctx context.Context, reads []model.Read) []*judge.Answer {
	return s.record(s.send(ctx, origin.Usual, attemptsAt(reads)))
}

// InPairs sends each pair anew on one connection, and returns the answers to the second reads.
func (s *Session) InPairs(ctx context.Context, pairs []model.Pair) []*judge.Answer {
	attempts := make([]*attempt, len(pairs))
	for i := range pairs {
		attempts[i] = &attempt{read: pairs[i].Then, after: &pairs[i].First}
	}
	return s.record(s.send(ctx, origin.Usual, attempts))
}

func (s *Session) record(attempts []*attempt) []*judge.Answer {
	answers := answersOf(attempts)
	s.Answers = append(s.Answers, answers...)
	return answers
}

func (s *Session) remember(attempts []*attempt) {
	for _, answer := range s.record(attempts) {
		s.known[keyOf(answer.Read)] = answer
	}
}

// Unreproduced returns the wrong responses that came once, and keep the run from being green.
func (s *Session) Unreproduced() (answers []*judge.Answer) {
	for _, d := range s.openDoubts() {
		answers = append(answers, d.answers...)
	}
	return answers
}

func (s *Session) openDoubts() []doubt {
	return slices.DeleteFunc(slices.Clone(s.doubts), func(d doubt) bool {
		return d.shape != nil && s.book.Confirmed(*d.shape)
	})
}

// Obstacles returns what stopped the session, or else why each retired login was retired, and the responses whose
// source is in doubt. It leaves out those for which explained is true.
func (s *Session) Obstacles(explained func(*judge.Answer) bool) (obstacles []*target.Failure) {
	if s.Stopped != nil {
		return []*target.Failure{s.Stopped}
	}
	for _, lost := range s.LostLogins() {
		if !explained(lost) && !slices.Contains(obstacles, lost.Unanswered) {
			obstacles = append(obstacles, lost.Unanswered)
		}
	}
	for _, d := range s.openDoubts() {
		if d.answers == nil || slices.ContainsFunc(d.answers, func(a *judge.Answer) bool { return !explained(a) }) {
			obstacles = append(obstacles, d.why)
		}
	}
	return obstacles
}

func (s *Session) obstacleFor(account *model.Account) *target.Failure {
	return cmp.Or(s.Stopped, s.guard.Obstacle(account))
}
