package model

import "strings"

// OlderNote is for a request that the releases which wrote waivers files of version 1 did not send. It returns the
// note of the most similar request that they sent.
func (r Request) OlderNote() (note string, isNewer bool) {
	note = r.LastingNote(nil)
	switch {
	case r.BadLogin != nil && strings.Contains(note, " in place of its "):
		return longerName, true
	case r.Language() == german && r.Allowed():
		return r.WithLanguage(finnish).LastingNote(nil), true
	case r.Language() != "" && !r.Allowed():
		return r.WithLanguage("").LastingNote(nil), true
	case r.Variant != nil && r.Variant.AnyResponse && r.Variant.Note != leadingZeros:
		return "the id is " + idWithLetters, true
	case strings.Contains(note, "?tenantID="):
		return strings.Replace(note, "?tenantID=", "?tenantId=", 1), true
	}
	return "", false
}
