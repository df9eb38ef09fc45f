package judge

import (
	"crypto/sha256"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// storedPasswords detects leaked passwords and hashes that the suite cannot recognise by their text. A JSON key named
// password counts as a leak if its value differs from account to account.
type storedPasswords struct {
	mu     sync.Mutex
	places map[string]*passwordPlace
}

// passwordPlace records the values seen at one JSON path, such as $.passwordInfo.password, to find out whether they
// differ from account to account. It stores hashes of the values, and never the values themselves.
type passwordPlace struct {
	digests  map[[sha256.Size]byte]bool
	accounts map[*model.Account]bool
	differs  atomic.Bool
}

// storedPassword is a possible leak in one response: a value under a JSON key named password. It is reported only once
// different accounts have shown different values at that path.
type storedPassword struct {
	path  string
	place *passwordPlace
}

var underPasswordKey = regexp.MustCompile(`(?i)\.password(\[\d+\])*$`)

func (s *storedPasswords) find(
	root value, requested *model.Account, quote func(string) string,
) (found []storedPassword) {
	root.walk(func(v value) {
		text, _ := v.text()
		if !isMask(text) && underPasswordKey.MatchString(v.path) && !isDocumentedValue(text, requested) {
			found = append(found, storedPassword{path: quote(v.path), place: s.note(v.path, text, requested)})
		}
	})
	return found
}

func (s *storedPasswords) note(path, text string, requested *model.Account) *passwordPlace {
	s.mu.Lock()
	defer s.mu.Unlock()
	path = ReplaceIndexes(path, "[]")
	if s.places == nil {
		s.places = map[string]*passwordPlace{}
	}
	if s.places[path] == nil {
		s.places[path] = &passwordPlace{digests: map[[sha256.Size]byte]bool{}, accounts: map[*model.Account]bool{}}
	}
	place := s.places[path]
	if !place.differs.Load() {
		place.digests[sha256.Sum256([]byte(text))], place.accounts[requested] = true, true
		place.differs.Store(len(place.digests) > 1 && len(place.accounts) > 1)
	}
	return place
}

// isMask reports whether a text is empty or one repeated character, such as ********.
func isMask(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return strings.Trim(text, string(first)) == ""
}

func isDocumentedValue(text string, requested *model.Account) bool {
	return text == requested.UserName || text == requested.Tenant.Name ||
		slices.ContainsFunc(requested.AuthUsers(),
			func(user fixtures.AuthUser) bool { return text == user.AuthUserName })
}

func (resp *Response) withStoredPasswords(found []Mismatch) []Mismatch {
	for _, stored := range resp.body.stored {
		known := slices.ContainsFunc(found, func(m Mismatch) bool { return m.Path == stored.path })
		if stored.place.differs.Load() && !known {
			found = append(found, Mismatch{
				Path:      stored.path,
				Expected:  noPassword,
				Discloses: PasswordHash,
				Actual:    "a password field that differs from account to account",
			})
		}
	}
	return found
}
