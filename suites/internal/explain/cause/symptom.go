package cause

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

type class int

const (
	// The first six classes mean that the response is wrong as a whole, as with a wrong status. Such a response is not
	// searched for further symptoms, except for a leaked password.
	admitted class = iota
	denied
	wrongStatus
	unparsable
	otherAccount
	wrapped

	respelled
	renamed
	wrongValue
	unasked
	extra
	fractions
	wrongHeader
	refusalStatus
	noEnvelope
	withoutID
	leaksAccount
	leaksPassword
	other
)

// symptom is one way in which the responses to one kind of request are wrong.
type symptom struct {
	request       model.Kind
	class         class
	place, detail string
}

func (s symptom) overrules() bool { return s.class <= wrapped }

// concerns reports whether the response to a request could have this symptom.
func (s symptom) concerns(r model.Request) bool {
	switch {
	case r.Kind() != s.request:
		return false
	case s.class == wrongValue && isDetail(s.place):
		return r.Details()
	case s.class == unasked:
		return !r.Details()
	case s.class == leaksAccount:
		return r.Account != r.Caller
	}
	return true
}

// breaksAccessRule reports whether the symptom is a wrong access decision: an allowed request is refused, or a
// forbidden one gets the account.
func (s symptom) breaksAccessRule() bool {
	return s.class == denied || s.class == admitted && s.request == model.ForbiddenRequest
}

// occurrence is a symptom in one response. want and got are the expected and the received JSON value, or absent{}.
type occurrence struct {
	symptom
	response  *judge.Response
	want, got any
	// covers has the JSON paths of the mismatches that this symptom explains.
	covers []string
}

// occurrences collects the symptoms of one response.
type occurrences struct {
	response *judge.Response
	all      []occurrence
}

func (s *occurrences) add(c class, place, detail string, covers ...string) *occurrence {
	s.all = append(s.all, occurrence{
		symptom: symptom{
			request: s.response.Request.Kind(),
			class:   c,
			place:   place,
			detail:  detail,
		},
		response: s.response,
		covers:   covers,
	})
	return &s.all[len(s.all)-1]
}

func (s *occurrences) covered(path string) bool {
	return slices.ContainsFunc(s.all, func(earlier occurrence) bool {
		return slices.ContainsFunc(earlier.covers, func(place string) bool { return within(path, place) })
	})
}

func withoutIndexes(path string) string { return judge.ReplaceIndexes(path, "[]") }

func passwordsIn(resp *judge.Response) *occurrences {
	s := &occurrences{response: resp}
	for _, m := range resp.Mismatches(judge.Passwords) {
		s.add(leaksPassword, withoutIndexes(m.Path), m.Actual, m.Path)
	}
	return s
}

// symptoms classifies the ways in which a response differs from the right one. Only the specs decide whether those
// differences are failures.
func (f *finder) symptoms(resp *judge.Response) []occurrence {
	s := passwordsIn(resp)
	status, request := target.StatusText(resp.Status), resp.Request.Kind()
	switch {
	case request == model.UnusualQuery:
		if resp.Status >= http.StatusInternalServerError {
			s.add(wrongStatus, "", status)
		}
	case request == model.AllowedRequest && resp.Status == http.StatusOK:
		s.inAccount()
	case request == model.AllowedRequest && (f.refusals[resp.Fingerprint()] > 0 || resp.Status == http.StatusForbidden):
		s.add(denied, "", "")
	case request != model.AllowedRequest && (resp.Status/100 == 2 || request == model.BadID) && resp.HoldsAccount():
		s.add(admitted, "", "")
	case request == model.AllowedRequest || !resp.Is4xx():
		s.add(wrongStatus, "", status)
	default:
		s.inRefusal(request, status)
	}
	return s.all
}

func (s *occurrences) inRefusal(request model.Kind, status string) {
	resp := s.response
	for _, m := range resp.Mismatches(judge.AccountData) {
		s.add(leaksAccount, m.Path, m.Actual, m.Path, "$")
	}
	if resp.AsUsualRefusal() != nil {
		s.add(refusalStatus, "", status, "status")
	} else if challenge := resp.Mismatches(judge.Challenge); challenge != nil {
		s.add(wrongHeader, "WWW-Authenticate", "without a Basic challenge in", challenge[0].Path)
	}
	switch faults := resp.Mismatches(judge.Envelope); {
	case request == model.BadID || request == model.OthersUnusedID || resp.HoldsAccount():
	case faults != nil:
		s.add(noEnvelope, "", envelopeFault(resp, faults), "body", "$")
	case request == model.UnusedID:
		s.inMissingUser()
	}
}

func envelopeFault(resp *judge.Response, faults []judge.Mismatch) string {
	if faults[0].Path == "body" {
		return describeText(resp)
	}
	var parts []string
	for _, m := range faults[:min(2, len(faults))] {
		if m.Absent {
			parts = append(parts, "no "+m.Path)
		} else {
			parts = append(parts, m.Path+" as "+typeName(actualOf(m)))
		}
	}
	return "JSON that has " + describe.List(parts)
}

var wholeNumber = regexp.MustCompile(`\b\d+\b`)

var position = regexp.MustCompile(`,? at (byte|offset|line) .*| \(.*`)

const brokenJSON = "broken JSON"

// describeText names the kind of a body that is not valid JSON, such as "HTML or XML".
func describeText(resp *judge.Response) string {
	switch body := strings.TrimSpace(resp.Body); {
	case body == "":
		return "an empty body"
	case strings.HasPrefix(body, "<"):
		return "HTML or XML"
	case !strings.Contains(body, "{"):
		return "plain text"
	}
	return brokenJSON
}

// parseErrors returns up to two JSON parse errors from a group's responses, in parentheses.
func (g *group) parseErrors() string {
	var reasons []string
	for _, s := range g.occurrences {
		for _, m := range s.response.Mismatches(judge.JSON) {
			reasons = appendNew(reasons, position.ReplaceAllString(m.Actual, ""))
		}
	}
	return " (" + strings.Join(reasons[:min(2, len(reasons))], ", or ") + ")"
}

func (s *occurrences) inMissingUser() {
	resp := s.response
	if code := resp.Mismatches(judge.Code); code != nil {
		seen := s.add(wrongValue, code[0].Path, "", code[0].Path)
		seen.want, seen.got = decode(code[0].Expected), actualOf(code[0])
	}
	for _, m := range resp.Mismatches(judge.Wording) {
		m.Actual = wholeNumber.ReplaceAllStringFunc(m.Actual, func(number string) string {
			switch number {
			case resp.Request.ID:
				return "<the id>"
			case fmt.Sprint(resp.Request.Caller.ID):
				return "<the caller's id>"
			}
			return number
		})
		seen := s.add(wrongValue, m.Path, "", m.Path)
		seen.want, seen.got = decode(m.Expected), actualOf(m)
		if lacksID := resp.Mismatches(judge.NamesID); lacksID != nil && lacksID[0].Path == m.Path {
			seen.class, seen.detail = withoutID, seen.shown(seen.got)
		}
	}
}
