package model

import (
	"slices"
	"strings"
)

// OlderNote supports waivers files of version 1. If the releases that wrote such files did not send this request yet,
// it returns the note of the most similar request that they did send.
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
