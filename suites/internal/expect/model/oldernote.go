package model

import (
	"slices"
	"strings"
)

// OlderNote keeps old waivers files (version 1) working for requests that were added to the suite later. A waiver
// identifies a request by its note, a short text such as "the path ends in a slash". If this request is one of the
// newer ones, OlderNote returns the note of the most similar old request. Otherwise it returns "", false.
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
