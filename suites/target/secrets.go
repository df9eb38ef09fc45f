package target

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

const (
	mask = "[redacted]"
	// shortSecret is the length in bytes below which a secret could match ordinary text by chance. A shorter secret is
	// found only as a whole word, and is not searched for in base64 or hex.
	shortSecret = 6
	lineLimit   = 400
)

// Secrets finds and redacts known secrets and password hashes in text. It looks through up to two layers of JSON, URL
// and HTML escapes. It also finds a secret of six bytes or more in base64 or hex. The zero value is ready to use, and
// is safe for concurrent use.
type Secrets struct {
	mu        sync.RWMutex
	spellings map[string]spelling
	// lengths keeps a search fast however many secrets there are. It maps the first four bytes of a secret to the
	// lengths of all secrets that start with those bytes. A secret's hex and base64 forms are indexed in the same way.
	lengths    map[string][]int
	hasShorter bool
	pairs      [1 << 16]bool
	longest    int
}

// spelling is one way in which a secret can appear in text: plain, in hex or in base64.
type spelling struct {
	secret  string
	encoded bool
}

type span struct {
	start, end int
	secret     string
}

// Add registers secrets.
func (s *Secrets) Add(secrets ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, secret := range secrets {
		s.addSpelling(secret, spelling{secret: secret})
		if len(secret) < shortSecret {
			continue
		}
		s.addSpelling(fmt.Sprintf("%x", secret), spelling{secret: secret})
		s.addSpelling(fmt.Sprintf("%X", secret), spelling{secret: secret})
		// A secret inside a longer base64 text can look three different ways, because base64 encodes three bytes at a
		// time. Register all three, without the first and last characters, which depend on the surrounding text.
		for offset, mixed := range []int{0, 2, 3} {
			for _, encoding := range []*base64.Encoding{base64.RawStdEncoding, base64.RawURLEncoding} {
				text := encoding.EncodeToString(append(make([]byte, offset), secret...))
				s.addSpelling(text[mixed:(offset+len(secret))*8/6], spelling{secret: secret, encoded: true})
			}
		}
	}
}

// AddLogin registers a password, and also the base64 token of "name:password" that Basic authentication sends.
func (s *Secrets) AddLogin(name, password string) {
	if password != "" {
		s.Add(password, basicToken(name, password))
	}
}

func (s *Secrets) addSpelling(text string, f spelling) {
	if text == "" {
		return
	}
	if s.spellings == nil {
		s.spellings, s.lengths = map[string]spelling{}, map[string][]int{}
	}
	s.spellings[text] = f
	s.longest = max(s.longest, len(text))
	if key := text[:min(keyLength, len(text))]; !slices.Contains(s.lengths[key], len(text)) {
		s.lengths[key], s.hasShorter = append(s.lengths[key], len(text)), s.hasShorter || len(key) < keyLength
	}
	for second := range 256 {
		if len(text) == 1 || text[1] == byte(second) {
			s.pairs[int(text[0])<<8|second] = true
		}
	}
}

// In returns the registered secrets and any password hashes that occur in a text. It also finds a secret that is
// escaped, as in a URL, or encoded, as in base64.
func (s *Secrets) In(text string) []string {
	var found []string
	for _, hit := range inAllSpellings(text, s.find) {
		if !slices.Contains(found, hit.secret) {
			found = append(found, hit.secret)
		}
	}
	return found
}

func (s *Secrets) find(text string) []span {
	s.mu.RLock()
	defer s.mu.RUnlock()
	hits := hashesIn(text)
	for start := 0; start < len(text); start++ {
		if start+1 < len(text) && !s.pairs[int(text[start])<<8|int(text[start+1])] {
			continue
		}
		for _, length := range s.lengthsAt(text[start:]) {
			end := start + length
			if end > len(text) {
				continue
			}
			f, known := s.spellings[text[start:end]]
			switch {
			case known && f.encoded:
				// Redact the base64 characters on both sides too, since they hold some bits of the secret.
				hits = append(hits, span{
					start:  start - countAlphanumerics(text, start-1, -1),
					end:    end + countAlphanumerics(text, end, 1),
					secret: f.secret,
				})
			case known && (length >= shortSecret || isWholeWord(text, start, end)):
				hits = append(hits, span{start: start, end: end, secret: f.secret})
			}
		}
	}
	return hits
}

const keyLength = 4

// lengthsAt returns the lengths of the secrets, plain or encoded, that could start at the beginning of the text. It
// looks at the first four bytes only. A search then needs to compare only substrings of those lengths.
func (s *Secrets) lengthsAt(text string) []int {
	lengths := s.lengths[text[:min(keyLength, len(text))]]
	for n := 1; s.hasShorter && n < min(keyLength, len(text)); n++ {
		lengths = append(slices.Clip(lengths), s.lengths[text[:n]]...)
	}
	return lengths
}

// countAlphanumerics counts the consecutive letters and digits that start at text[from], and stops at two. A step of 1
// goes forwards, and -1 goes backwards.
func countAlphanumerics(text string, from, step int) int {
	n := 0
	for at := from; n < 2 && at >= 0 && at < len(text) && isAlphanumeric(text[at]); at += step {
		n++
	}
	return n
}

func isWholeWord(text string, start, end int) bool {
	return countAlphanumerics(text, start-1, -1)+countAlphanumerics(text, end, 1) == 0
}

func isAlphanumeric(c byte) bool { return c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z' }

// Line makes text from a server or a user safe to show. It redacts the text, shortens it, and escapes line breaks and
// control characters.
func (s *Secrets) Line(text string) string { return Printable(s.redact(text, lineLimit, nil)) }

// redact masks the secrets in a text, and shortens the text to about limit bytes. Besides the registered secrets, it
// masks password hashes, the values of keys such as "password", and the strings in `extra`. It masks before it
// shortens, so that no secret is cut in half and missed.
func (s *Secrets) redact(text string, limit int, extra []string) string {
	s.mu.RLock()
	margin := 4096 + 12*s.longest // room for a twice-escaped secret that straddles the cut
	s.mu.RUnlock()
	window := text[:min(len(text), limit+margin)]
	hits := inAllSpellings(window, func(spelling string) []span {
		return slices.Concat(s.find(spelling), valuesOfSecretKeys(spelling), occurrences(spelling, extra))
	})
	if len(hits) == 0 && len(text) <= limit {
		return text
	}
	slices.SortFunc(hits, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	end := min(len(text), limit)
	for end < len(text) && end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	var out strings.Builder
	at := 0
	for i, hit := range hits {
		if hit.start >= max(at, end) {
			break
		}
		if hit.start > at || i == 0 {
			out.WriteString(text[at:hit.start] + mask)
		}
		at = max(at, hit.end)
	}
	out.WriteString(text[min(at, end):end])
	if rest := len(text) - max(at, end); rest > 0 {
		fmt.Fprintf(&out, "… (%d more bytes)", rest)
	}
	return out.String()
}

func occurrences(text string, needles []string) []span {
	var hits []span
	for _, needle := range needles {
		for at := 0; ; {
			i := strings.Index(text[at:], needle)
			if i < 0 {
				break
			}
			at += i + len(needle)
			hits = append(hits, span{start: at - len(needle), end: at})
		}
	}
	return hits
}

// Printable replaces control characters, line ends, direction marks and invalid bytes by visible escapes. The text can
// then neither control a terminal nor break a document.
func Printable(text string) string {
	hidden := func(r rune) bool { return r == utf8.RuneError || !unicode.IsGraphic(r) }
	if !strings.ContainsFunc(text, hidden) {
		return text
	}
	var out strings.Builder
	for at, r := range text {
		switch {
		case r == utf8.RuneError && !strings.HasPrefix(text[at:], "\ufffd"):
			fmt.Fprintf(&out, `\x%02x`, text[at])
		case r != utf8.RuneError && hidden(r):
			out.WriteString(strings.Trim(fmt.Sprintf("%+q", r), "'"))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}
