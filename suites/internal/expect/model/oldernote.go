package model

import (
	"slices"
	"strings"
)

// OlderNote lets old waivers files cover requests that were added to the suite later. A waiver identifies a request by
// a note, such as "the password is empty", and a version 1 file cannot have the newer notes. So for a newer request,
// OlderNote returns true and the note of the most similar older request.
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
