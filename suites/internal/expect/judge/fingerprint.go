package judge

import (
	"hash/crc32"
	"regexp"
	"slices"
	"strings"
)

// Form is what two responses from one source for one reason have in common,
// whatever names, ids, times and trace numbers they hold.
type Fingerprint struct {
	Status int
	Code   int64
	// Layout is the same for all error pages of one program.
	Layout uint32
}

// Form returns the form of a response that has come.
func (resp *Response) Fingerprint() Fingerprint {
	return Fingerprint{Status: resp.Status, Code: resp.body.code, Layout: resp.layout}
}

// Aspects has a bit for each aspect in which the response is wrong.
func (resp *Response) Aspects() (bits uint32) {
	for _, list := range []mismatchList{resp.mismatches, resp.body.mismatches} {
		for _, handle := range list.all() {
			bits |= 1 << handle.Value().aspect
		}
	}
	return bits
}

// ShowsRequestedAccount reports a response that holds the account asked for.
func (resp *Response) ShowsRequestedAccount() bool {
	return resp.Arrived() && resp.body.isAccount && resp.Request.Account != nil &&
		resp.body.showsID == resp.Request.Account.ID
}

// ShowsRealAccount reports the id and the name of one of the fixture's accounts.
func (resp *Response) ShowsRealAccount() bool { return resp.body.isAccount && resp.body.isRealAccount }

// ShowsKnownAccount reports data that only the server has: the account asked for, or another of the fixture.
func (resp *Response) ShowsKnownAccount() bool {
	return resp.ShowsRequestedAccount() || resp.ShowsRealAccount()
}

var (
	keyOrTag  = regexp.MustCompile(`"[A-Za-z_]+"\s*:|<[A-Za-z]\w*`)
	plainWord = regexp.MustCompile(`\b[A-Za-z]+\b`)
)

// layoutOf digests the keys or tags that a body uses, or else its first word.
func (f *bodyFacts) layoutOf(body []byte) uint32 {
	if f.isAccount {
		return checksum("account")
	}
	if f.code != 0 {
		return checksum("envelope")
	}
	text := string(body[:min(len(body), errorTextLimit)])
	if marks := keyOrTag.FindAllString(text, -1); marks != nil {
		slices.Sort(marks)
		return checksum(slices.Compact(marks)...)
	}
	return checksum(plainWord.FindString(text))
}

func checksum(parts ...string) uint32 { return crc32.ChecksumIEEE([]byte(strings.Join(parts, "\n"))) }
