// Package session sends the reads of one run: each at most once unless a repeat
// is the point, never in a way that could lock an account, and with control
// requests that tell the server's own answers from a gateway's.
package session

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Session is used by one spec at a time.
type Session struct {
	// Answers has every answer so far that is the server's own.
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
	logins    map[*model.Account]*login
	// rejections are the answers to the two unknown logins.
	rejections   []*judge.Answer
	failedLogins atomic.Int64
	controls     controls
	sources      sources
	// shutOut is why no more odd requests are sent.
	shutOut string
	planned *atomic.Int64 // set in a session that only counts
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

// New returns a session that must pass Preflight before anything else.
func New(client *target.Client, world *model.World, notice func(string)) (*Session, error) {
	inspector, err := judge.NewInspector(client, world)
	s := &Session{
		client: client, world: world, inspector: inspector, notice: notice, sources: newSources(world),
		known: map[readKey]*judge.Answer{}, logins: map[*model.Account]*login{},
	}
	for _, caller := range world.Callers {
		s.logins[caller] = &login{}
	}
	return s, err
}

// PlanOnly makes the session count requests instead of sending them.
func (s *Session) PlanOnly() { s.planned = new(atomic.Int64) }

// Planned returns the count of a PlanOnly session.
func (s *Session) Planned() int { return int(s.planned.Load()) }

// Send returns the answers to the reads, and sends those that have none yet.
func (s *Session) Send(ctx context.Context, reads []model.Read) []*judge.Answer {
	for some := range slices.Chunk(reads, largestBatch) {
		var fresh []*attempt
		for _, read := range some {
			if _, asked := s.known[keyOf(read)]; asked {
				continue
			}
			s.known[keyOf(read)] = nil
			fresh = append(fresh, &attempt{read: read})
		}
		s.sendWithoutLocking(ctx, fresh)
		s.remember(fresh)
	}
	answers := make([]*judge.Answer, len(reads))
	for i, read := range reads {
		answers[i] = s.known[keyOf(read)]
	}
	return answers
}

// Known returns the answer that Send has for a read, or nil.
func (s *Session) Known(read model.Read) *judge.Answer { return s.known[keyOf(read)] }

// Repeat sends the reads anew, overlapping as far as the concurrency allows.
func (s *Session) Repeat(ctx context.Context, reads []model.Read) []*judge.Answer {
	return s.record(s.send(ctx, attemptsAt(reads)))
}

// InPairs sends each pair anew on one connection, and returns the answers to the second reads.
func (s *Session) InPairs(ctx context.Context, pairs []model.Pair) []*judge.Answer {
	attempts := make([]*attempt, len(pairs))
	for i := range pairs {
		attempts[i] = &attempt{read: pairs[i].Then, after: &pairs[i].First}
	}
	return s.record(s.send(ctx, attempts))
}

func (s *Session) record(attempts []*attempt) []*judge.Answer {
	answers := make([]*judge.Answer, len(attempts))
	for i, a := range attempts {
		answers[i] = a.answer
	}
	s.Answers = append(s.Answers, answers...)
	return answers
}

func (s *Session) remember(attempts []*attempt) {
	for _, answer := range s.record(attempts) {
		s.known[keyOf(answer.Read)] = answer
	}
}

// Obstacles returns what stopped the session, or else why each retired login
// was retired, and the answers whose source is in doubt.
func (s *Session) Obstacles() []*target.Failure {
	if s.Stopped != nil {
		return []*target.Failure{s.Stopped}
	}
	var obstacles []*target.Failure
	for _, caller := range s.world.Callers {
		if failure := s.obstacleFor(caller); failure != nil {
			obstacles = append(obstacles, failure)
		}
	}
	return append(obstacles, s.sources.doubts()...)
}

// exchange is the one place that sends a read.
func (s *Session) exchange(
	ctx context.Context, conn *target.Conn, read model.Read, retry target.Retry,
) (*judge.Answer, *target.Response) {
	if obstacle := s.obstacleFor(read.Login()); obstacle != nil {
		return &judge.Answer{Read: read, Unanswered: obstacle}, nil
	}
	if s.planned != nil {
		s.planned.Add(1)
		return &judge.Answer{Read: read, Planned: true}, nil
	}
	request := read.Request()
	request.Retry = retry
	response, failure := conn.Do(ctx, request)
	if failure != nil {
		return &judge.Answer{Read: read, Unanswered: failure}, nil
	}
	if read.Caller == nil {
		s.failedLogins.Add(1)
	}
	answer := s.inspector.Inspect(read, response)
	answer.LikeBadLogin = s.likeBadLogin(answer)
	return answer, response
}

// checkMissingUser blames the fixture for a missingUserId that an account has.
func (s *Session) checkMissingUser(a *judge.Answer) {
	id := s.world.Fixture.MissingUserID
	if a.Came() && id != 0 && a.HoldsAccount() && a.ShownID() == id && a.Read.ID == strconv.FormatInt(id, 10) {
		a.Unanswered = &target.Failure{
			Stage: target.StageLogin,
			Cause: fmt.Sprintf("the fixture's missingUserId %d is an account on the server", id),
			Fix:   "Set missingUserId to an id that no account has, or remove it.",
		}
	}
}
