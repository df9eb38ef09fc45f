package model

import (
	"slices"
	"strings"
)

// OlderNote lets a version 1 waivers file cover the requests that such a file cannot name, because they were added to
// the suite later. For such a request, it returns true and the note of the most similar older request. A note is the
// text by which a waiver identifies a request, such as "the password is empty".
func (r Request) OlderNote() (note string, isNewer bool) {
	note = r.StableNote(nil)
	switch {
	case slices.ContainsFunc(namePatterns(), func(p namePattern) bool { return p.isSentBy(r) }):
		return longerName, true
	case r.Language() == german && r.Allowed():
		return r.WithLanguage(finnish).StableNote(nil), true
	case r.Language() != "" && !r.Allowed():
		return r.WithLanguage("").StableNote(nil), true
	case strings.Contains(note, "?tenantID="):
		return strings.Replace(note, "?tenantID=", "?tenantId=", 1), true
	}
	return "", false
}
