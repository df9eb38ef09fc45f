package judge

import (
	"crypto/sha256"
	"errors"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/schemas"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// mostRemembered is the number of accounts up to which a run keeps response bodies in memory. It limits the cache of
// checked bodies. With a larger fixture, the run also drops the body text of each correct account.
const mostRemembered = 2000

// mostReceived limits, in bytes, the unredacted copy of a body with wrong account values. The search for causes needs
// that copy. A larger body is kept only redacted and shortened.
const mostReceived = 16 << 10

// Inspector checks the responses of one run. It is safe for concurrent use.
type Inspector struct {
	client                     *target.Client
	world                      *model.World
	account, details, envelope *schemas.Validator
	passwords                  passwords
	stored                     storedPasswords
	inFixture                  map[int64]bool // the ids of the fixture's tenants
	nothingRare                rareFacts
	// accountNames returns all account names of the fixture. distinctiveNames returns only those that are unlikely to
	// occur in a text by chance, such as j.doe, in lower case. Each set is built on first use.
	accountNames, distinctiveNames func() map[string]bool

	mu     sync.Mutex
	bodies map[bodyKey]*bodyFacts
	// temporary has an entry for each tenant outside the fixture that the run has looked up. The value is true if the
	// tenant is another run's test data.
	temporary     map[int64]bool
	withTemporary atomic.Int64
}

type bodyKey struct {
	digest           [sha256.Size]byte
	requested        *model.Account // nil unless the body should be this account
	details, success bool
}

// NewInspector returns an inspector for a world. It also registers the world's passwords with the client, so that they
// are redacted.
func NewInspector(client *target.Client, world *model.World) (*Inspector, error) {
	account, accountErr := schemas.NewValidator(schemas.Account)
	details, detailsErr := schemas.NewValidator(schemas.AccountDetails)
	envelope, envelopeErr := schemas.NewValidator(schemas.ErrorEnvelope)
	inFixture := map[int64]bool{}
	for _, tenant := range world.Fixture.Tenants {
		inFixture[tenant.ID] = true
	}
	accountNames := sync.OnceValue(func() map[string]bool {
		names := map[string]bool{}
		for _, account := range world.Accounts {
			names[account.UserName] = true
		}
		return names
	})
	distinctiveNames := sync.OnceValue(func() map[string]bool {
		names := map[string]bool{}
		for _, account := range world.Accounts {
			if isDistinctive(account.UserName) {
				names[strings.ToLower(account.UserName)] = true
			}
		}
		return names
	})
	return &Inspector{
		inFixture:        inFixture,
		temporary:        map[int64]bool{},
		accountNames:     accountNames,
		distinctiveNames: distinctiveNames,
		client:           client,
		world:            world,
		account:          account,
		details:          details,
		envelope:         envelope,
		passwords:        watchPasswords(client.Secrets, world),
		bodies:           map[bodyKey]*bodyFacts{},
	}, errors.Join(accountErr, detailsErr, envelopeErr)
}

// Inspect checks a raw response in every aspect that applies to it, and returns the result.
func (i *Inspector) Inspect(request model.Request, received *target.Response) *Response {
	key := bodyKey{digest: sha256.Sum256(received.Body), success: received.Status/100 == 2}
	if request.Allowed() && received.Status == http.StatusOK {
		key.requested, key.details = request.Account, request.Details()
	}
	quote := i.client.Quoter(received)
	capture := i.client.Capture(received)
	resp := &Response{
		Request:      request,
		Reused:       received.Reused,
		RejectsLogin: received.RejectsLogin,
		SentCookies:  received.SentCookies,
		Capture:      capture,
		body:         i.factsOf(key, received.Body, capture.Body, quote),
	}
	if resp.body.beyondLimit != nil {
		return &Response{Request: request, Capture: capture, NoResponse: &target.Failure{
			Stage: target.StageAnswer, Cause: "the body has " + resp.body.beyondLimit.Error(),
			Fix: "No account needs that. Check what is listening at --target.",
		}}
	}
	// Count the responses that list another run's test tenants, for a notice. A response with unknown tenants is
	// inspected a second time, and is counted then.
	if resp.body.droppedTenants && resp.body.unknownTenants == nil {
		i.withTemporary.Add(1)
	}
	resp.owner = i.ownerOf(resp, received.Body)
	resp.layout = resp.body.layout ^ checksum(received.Header.Get("Content-Type"), received.Header.Get("Server"))
	if key.requested != nil {
		resp.inspectMediaType(received.Header, quote)
	} else {
		resp.inspectRefusal(received, quote)
	}
	i.passwords.inspect(resp, received, quote)
	switch {
	case key.requested == nil:
		resp.Body = unique.Make(resp.Body).Value()
	case len(i.world.Accounts) > mostRemembered && resp.Aspects() == 0:
		resp.Body = "" // Drop a right body in a large run to save memory. A report is unlikely to show it.
	}
	return resp
}

// Against compares a response with the given account instead of the fixture's, and returns the mismatches. Pass the
// account as the server holds it now, to see whether somebody's edit explains the response.
func (i *Inspector) Against(resp *Response, account *model.Account) []Mismatch {
	key := bodyKey{requested: account, details: resp.Request.Details(), success: true}
	again := Response{body: i.readBody(key, []byte(resp.Received()), resp.Redact)}
	if again.body.showsID == 0 { // too little of the body was kept
		return resp.ValueMismatches()
	}
	return again.ValueMismatches()
}

func (i *Inspector) factsOf(key bodyKey, body []byte, shown string, quote func(string) string) *bodyFacts {
	i.mu.Lock()
	facts := i.bodies[key]
	i.mu.Unlock()
	if facts != nil {
		return facts
	}
	facts = i.readBody(key, body, quote)
	facts.layout, facts.isEmpty = facts.layoutOf(body), len(body) == 0
	if key.requested != nil && facts.mismatches.all() != nil && len(body) <= mostReceived && string(body) != shown {
		rare := *facts.rareFacts
		rare.received, rare.redact = string(body), quote
		facts.rareFacts = &rare
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	room := mostRemembered
	if key.requested == nil {
		// Leave extra room for errors and refusals, since accounts may fill the cache before the first of them arrives.
		room *= 2
	}
	if len(i.bodies) < room && facts.unknownTenants == nil {
		i.bodies[key] = facts
	}
	return facts
}

func (i *Inspector) readBody(key bodyKey, body []byte, quote func(string) string) *bodyFacts {
	c := comparison{
		bodyFacts: &bodyFacts{isAccount: looksLikeAccount(body, key.success), rareFacts: &rareFacts{}}, quote: quote,
	}
	doc, err := schemas.Parse(body)
	if errors.Is(err, schemas.ErrLimit) {
		c.beyondLimit = err
		return c.bodyFacts
	}
	if err != nil {
		c.mismatches.add(JSON, "body", "one JSON document", quote(err.Error()))
		c.mismatches.add(Envelope, "body", "the error envelope in JSON", quote(err.Error()))
		return c.bodyFacts
	}
	root := value{raw: doc.Root(), present: true, path: "$"}
	c.showsID, _ = root.get("id").integer()
	c.showsLock = root.get("statusInfo").get("accountLocked").raw == true
	name, _ := root.get("userName").text()
	c.showsName = checksum(name)
	shown := i.world.Account(c.showsID)
	c.isRealAccount = shown != nil && shown.UserName == name
	if key.requested == nil {
		// An error response may contain an empty account object, with no userName and no real id. That is not a leak.
		if root.get("userName").present && name == "" && shown == nil {
			c.isAccount = false
		}
		c.violations(Envelope, i.envelope.Validate(doc))
		c.envelope(root)
		return c.bodyFacts
	}
	c.violations(Schema, i.account.Validate(doc))
	for _, path := range i.details.Undocumented(doc) {
		c.mismatches.add(Extras, quote(path), "no such property", "one")
	}
	c.unknownTenants, c.otherTenants, c.droppedTenants = i.dropTemporaryTenants(root)
	c.account(root, key.requested, key.details)
	c.details(root, key.requested, key.details)
	c.plainIntegers(root)
	c.stored = i.stored.find(root, key.requested, quote)
	c.remember(root, key.requested)
	if c.mismatches.all() != nil {
		c.namesAnother = i.placesNamingAnother(root, key.requested)
	}
	if c.otherTenants == nil && c.stored == nil && c.namesAnother == nil {
		c.rareFacts = &i.nothingRare
	}
	return c.bodyFacts
}
