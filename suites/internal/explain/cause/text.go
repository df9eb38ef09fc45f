package cause

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"html"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

func onText(does string, fits func(want, got string) bool) transformation {
	return transformation{does: does, fits: func(s occurrence) bool {
		want, wantsText := s.want.(string)
		got, gotText := s.got.(string)
		return wantsText && gotText && fits(want, got)
	}}
}

func editing(does string, edit func(string) string) transformation {
	return onText(does, func(want, got string) bool { return edit(want) == got })
}

// replacing returns a transformation that loses all characters above a code point. The server may drop them, or replace
// them by ? or U+FFFD.
func replacing(does string, limit rune) transformation {
	kept := func(text string, lost func(rune) bool) string {
		return strings.Map(func(r rune) rune {
			if lost(r) || r == '?' || r == utf8.RuneError {
				return -1
			}
			return r
		}, text)
	}
	return onText(does, func(want, got string) bool {
		return kept(want, func(r rune) bool { return r > limit }) == kept(got, func(rune) bool { return false })
	})
}

// escaping returns the guess that the server escapes text, as in &lt; for <. The function `undo` reverses the escaping.
// `marks` lists characters that the escaping always changes, so a text that arrives with one of them unchanged
// disproves the guess.
func escaping(does, marks string, undo func(string) string) transformation {
	return onText(does, func(want, got string) bool {
		return undo(got) == want && (got != want || !strings.ContainsAny(want, marks))
	})
}

var tag = regexp.MustCompile(`<[^>]*>`)

func textChanges(s occurrence) []transformation {
	want, _ := s.want.(string)
	got, _ := s.got.(string)
	letters, bytes := utf8.RuneCountInString(got), len(got)
	before, after, _ := strings.Cut(got, want)
	mark, _ := utf8.DecodeRuneInString(strings.TrimPrefix(want, got))
	lenient := func(undo func(string) (string, error)) func(string) string {
		return func(text string) string {
			plain, _ := undo(text) // After an error, the result is "".
			return plain
		}
	}
	// The cause would normally quote the prefix and suffix that the server added. Do not quote them if the text
	// contains a secret.
	if s.response.Redact(got) != got {
		before, after = "", ""
	}
	all := []transformation{
		editing("sends %s in lower case", strings.ToLower),
		editing("sends %s in upper case", strings.ToUpper),
		editing("trims the white space of %s", strings.TrimSpace),
		editing("collapses the white space in %s", func(text string) string {
			return strings.Join(strings.Fields(text), " ")
		}),
		editing("normalizes %s to Unicode's composed form (NFC)", norm.NFC.String),
		editing("normalizes %s to Unicode's decomposed form (NFD)", norm.NFD.String),
		editing("strips the tags from %s", func(text string) string { return tag.ReplaceAllString(text, "") }),
		editing("decodes HTML entities in %s", html.UnescapeString),
		escaping("escapes %s for HTML", "<>&", html.UnescapeString),
		escaping("percent-encodes %s", " %<", lenient(url.PathUnescape)),
		escaping("percent-encodes %s as a form does", " %<", lenient(url.QueryUnescape)),
		escaping("escapes %s twice, with backslashes", `"\`,
			strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\'`, `'`).Replace),
		editing("sends %s in base64", func(text string) string {
			return base64.StdEncoding.EncodeToString([]byte(text))
		}),
		editing("sends %s in hex", func(text string) string { return hex.EncodeToString([]byte(text)) }),
		escaping("doubles the quotes in %s, as for SQL", "'", strings.NewReplacer("''", "'").Replace),
		replacing("loses the characters beyond 16 bits in %s", 0xffff),
		replacing("loses the characters beyond Latin-1 in %s", 0xff),
		replacing("loses the characters beyond ASCII in %s", 0x7f),
		onText("reads the UTF-8 of %s in a one-byte encoding", func(want, got string) bool {
			return got == lenient(charmap.ISO8859_1.NewDecoder().String)(want) ||
				got == lenient(charmap.Windows1252.NewDecoder().String)(want)
		}),
		editing(fmt.Sprintf("cuts %%s at %d characters", letters), func(text string) string {
			return string([]rune(text)[:min(letters, utf8.RuneCountInString(text))])
		}),
		editing("cuts %s at the first "+strconv.QuoteRune(mark), func(text string) string {
			return strings.Split(text, string(mark))[0]
		}),
		onText("pads %s with spaces", func(want, got string) bool {
			return got != want && strings.TrimSpace(got) == want
		}),
		onText("changes the letter case of %s", strings.EqualFold),
		editing("sends %s as "+literal(strconv.Quote(shorten(before+"…"+after))), func(text string) string {
			return before + text + after
		}),
	}
	// Guess that the server cuts the text at a fixed number of bytes. It may also drop half a character, so 127 bytes
	// can mean a limit of 128. Try both, and prefer a limit that is a multiple of 16.
	for _, limit := range []int{(bytes + 3) / 4 * 4, bytes} {
		cut := editing(fmt.Sprintf("cuts %%s at %d bytes", limit), func(text string) string {
			return strings.ToValidUTF8(text[:min(limit, len(text))], "")
		})
		if limit%16 == 0 {
			all = slices.Insert(all, 0, cut)
		} else {
			all = append(all, cut)
		}
	}
	return all
}
