package judge

import (
	"hash/crc32"
	"regexp"
	"slices"
	"strings"
)

// Fingerprint lets the run recognise responses of the same sort, such as two 403 pages of one gateway. It leaves out
// what differs from response to response, such as names, ids and times.
type Fingerprint struct {
	Status int
	Code   int64
	// Layout is a checksum of the body's structure (its keys or tags, not its values), and of the Content-Type and
	// Server headers. It helps to tell a gateway's error pages from the server's.
	Layout uint32
}

// Fingerprint returns the response's fingerprint. Call it only if the response has arrived.
func (resp *Response) Fingerprint() Fingerprint {
	return Fingerprint{Status: resp.Status, Code: resp.body.code, Layout: resp.layout}
}

// Aspects returns a bit set of the aspects in which the response is wrong.
func (resp *Response) Aspects() (bits uint32) {
	for _, list := range []mismatchList{resp.mismatches, resp.body.mismatches} {
		for _, handle := range list.all() {
			bits |= 1 << handle.Value().aspect
		}
	}
	return bits
}

// ShowsRequestedAccount reports whether the body is an account with the requested id.
func (resp *Response) ShowsRequestedAccount() bool {
	return resp.Arrived() && resp.body.isAccount && resp.Request.Account != nil &&
		resp.body.showsID == resp.Request.Account.ID
}

// ShowsRealAccount reports whether the body has both the id and the name of some account of the fixture.
func (resp *Response) ShowsRealAccount() bool { return resp.body.isAccount && resp.body.isRealAccount }

// ShowsKnownAccount reports whether the body is the requested account, or another account of the fixture. Only the
// server has that data.
func (resp *Response) ShowsKnownAccount() bool {
	return resp.ShowsRequestedAccount() || resp.ShowsRealAccount()
}

var (
	keyOrTag  = regexp.MustCompile(`"[A-Za-z_]+"\s*:|<[A-Za-z]\w*`)
	plainWord = regexp.MustCompile(`\b[A-Za-z]+\b`)
)

// layoutOf returns a checksum of a body's JSON keys or XML tags, so that two error pages from one template get the same
// checksum. All accounts get one fixed checksum, and all of the vendor's error envelopes get another.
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
