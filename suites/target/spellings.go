package target

import (
	"encoding/json"
	"html"
	"regexp"
	"strconv"
	"strings"
)

// escaping is one scheme for escaping text, such as percent-encoding. marks has the characters that can start an
// escape.
type escaping struct {
	marks string
	// decode reads one escape at the start of text. A length of 0 means there is none.
	decode func(text string) (plain string, length int)
}

func escapings() []escaping {
	return []escaping{
		{marks: `\`, decode: decodeBackslash},
		{marks: "%+", decode: decodeForm},
		{marks: "%", decode: decodePercent},
		{marks: "&", decode: decodeEntity},
	}
}

// inAllSpellings runs a search so that it also finds escaped text, such as p%40ss for p@ss. It searches the text as it
// is, and with up to two layers of escapes removed. The spans that it returns are positions in the original text.
func inAllSpellings(text string, search func(string) []span) []span {
	return searchLayers(text, search, 2)
}

func searchLayers(text string, search func(string) []span, layers int) []span {
	hits := search(text)
	if layers == 0 {
		return hits
	}
	for _, e := range escapings() {
		plain, origins := e.undo(text)
		if origins == nil {
			continue
		}
		for _, hit := range searchLayers(plain, search, layers-1) {
			hits = append(hits, span{start: origins[hit.start], end: origins[hit.end], secret: hit.secret})
		}
	}
	return hits
}

// undo removes one layer of escapes, turning %40 into @, for example. The second result maps each position in the new
// text, including its end, to the position in the original. It is nil if the text had no escape.
func (e escaping) undo(text string) (string, []int) {
	if !strings.ContainsAny(text, e.marks) {
		return text, nil
	}
	var plain strings.Builder
	origins := make([]int, 0, len(text)+1)
	changed := false
	for at := 0; at < len(text); {
		piece, length := text[at:at+1], 1
		if strings.IndexByte(e.marks, text[at]) >= 0 {
			if decoded, n := e.decode(text[at:]); n > 0 {
				piece, length, changed = decoded, n, true
			}
		}
		plain.WriteString(piece)
		for range len(piece) {
			origins = append(origins, at)
		}
		at += length
	}
	if !changed {
		return text, nil
	}
	return plain.String(), append(origins, len(text))
}

// Unescaped returns the text with one layer of JSON escapes undone.
func Unescaped(text string) string {
	plain, _ := escaping{marks: `\`, decode: decodeBackslash}.undo(text)
	return plain
}

func decodeBackslash(text string) (string, int) {
	if len(text) < 2 {
		return "", 0
	}
	if i := strings.IndexByte(`"\/'bfnrt`, text[1]); i >= 0 {
		return "\"\\/'\b\f\n\r\t"[i : i+1], 2
	}
	if text[1] != 'u' || len(text) < 6 {
		return "", 0
	}
	unit, err := strconv.ParseUint(text[2:6], 16, 16)
	if err != nil {
		return "", 0
	}
	var pair string
	if unit&0xfc00 == 0xd800 && len(text) >= 12 && text[6:8] == `\u` &&
		json.Unmarshal([]byte(`"`+text[:12]+`"`), &pair) == nil {
		return pair, 12
	}
	return string(rune(unit)), 6
}

func decodePercent(text string) (string, int) {
	if len(text) >= 3 {
		if value, err := strconv.ParseUint(text[1:3], 16, 8); err == nil {
			return string([]byte{byte(value)}), 3
		}
	}
	return "", 0
}

func decodeForm(text string) (string, int) {
	if text[0] == '+' {
		return " ", 1
	}
	return decodePercent(text)
}

var entity = regexp.MustCompile(`^&#?\w{1,10};`)

func decodeEntity(text string) (string, int) {
	name := entity.FindString(text[:min(len(text), 14)])
	if plain := html.UnescapeString(name); plain != name {
		return plain, len(name)
	}
	return "", 0
}
