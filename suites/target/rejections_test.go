package target

import (
	"testing"

	. "github.com/onsi/gomega"
)

func TestWhatLooksLikeARejection(t *testing.T) {
	g, client := NewWithT(t), clientFor(t, "http://localhost", nil)
	rejects := func(name string, status int, body string) bool {
		resp := &Response{Status: status, Body: []byte(body)}
		resp.readEnvelope()
		request := Request{Credentials: &Credentials{Name: name}, UnknownLogin: name[0] == '?'}
		client.logins.noteLogin(request, resp, 1, 0)
		return resp.RejectsLogin
	}
	rejects("?one", 403, "Who is ?one? Trace 17")
	rejects("?two", 403, "Who is ?two? Trace 18")
	for _, c := range []struct {
		status int
		body   string
		like   bool
	}{
		{401, "", true}, {400, `{"error":{"code":222206007}}`, true}, {403, "Who is j.doe? Trace 99", true},
		{403, "Wrong password", true}, {403, "Not yours", false}, {404, "Who is j.doe?", false},
		{401, `{"error":{"code":"222208103"}}`, false},
	} {
		g.Expect(rejects("j.doe", c.status, c.body)).To(Equal(c.like), "%+v", c)
	}
	g.Expect(client.WasRejected(Credentials{Name: "j.doe", PasswordEnv: "ANY"})).To(BeTrue())
	rejects("?three", 200, `{"userName":"j.doe"}`)
	g.Expect(rejects("j.doe", 200, `{"userName":"j.doe"}`)).To(BeFalse(), "a stranger was let in")
}
