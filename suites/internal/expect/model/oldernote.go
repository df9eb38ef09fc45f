package model

import (
	"slices"
	"strings"
)

// OlderNote lets an old waivers file (version 1) cover a request that was added to the suite later. Waivers name a
// request by its note, a short text such as "the path ends in a slash". For a newer request, OlderNote returns the note
// of the most similar old one. For any other it returns "", false.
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
