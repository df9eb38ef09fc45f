package schemas_test

import (
	"encoding/json"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	"github.com/xeipuuv/gojsonschema"

	"github.com/hdp-conformance/hdp-conformance/schemas"
)

// The values of the two sample responses in the specification.
const (
	sampleAccount = `{"id":3,"userName":"testuser","tenantId":1,"statusInfo":{"status":1,"accountLocked":false},` +
		`"passwordInfo":{"passwordStatus":1,"passwordExpiration":null},"permissions":{"roles":[2]},` +
		`"authenticationInfo":{"authUsers":[{"authUserName":"testuser","authServiceId":1}]}}`
	sampleError = `{"error":{"code":222207916,"message":{"lang":"en-US","value":"There is no User with that id: ` +
		`123."}}}`
)

func violations(t *testing.T, name schemas.Name, text string) []schemas.Violation {
	t.Helper()
	g := NewWithT(t)
	validator, err := schemas.NewValidator(name)
	g.Expect(err).NotTo(HaveOccurred())
	doc, err := schemas.Parse([]byte(text))
	g.Expect(err).NotTo(HaveOccurred(), text)
	return validator.Validate(doc)
}

func withDetails(administered string) string {
	return `{"tenantName":"System","tenantsAdministered":` + administered + "," + sampleAccount[1:]
}

func TestWhatTheVendorAllowsValidates(t *testing.T) {
	g := NewWithT(t)
	g.Expect(violations(t, schemas.Account, sampleAccount)).To(BeEmpty())
	g.Expect(violations(t, schemas.ErrorEnvelope, sampleError)).To(BeEmpty())
	g.Expect(violations(t, schemas.Account, strings.ReplaceAll(sampleAccount, "testuser", strings.Repeat("語", 128)))).
		To(BeEmpty())
	g.Expect(violations(t, schemas.Account, strings.Replace(sampleAccount, "null", `"2020-02-02 23:59:59.125"`, 1))).
		To(BeEmpty())
	for _, administered := range []string{`[]`, `[1,26]`, `26`, `"1, 26"`, `""`, `null`} {
		g.Expect(violations(t, schemas.AccountDetails, withDetails(administered))).To(BeEmpty(), administered)
	}
	withoutTheList := strings.Replace(withDetails("[]"), `"tenantsAdministered"`, `"other"`, 1)
	g.Expect(violations(t, schemas.AccountDetails, withoutTheList)).To(BeEmpty())
}

// rejected is a valid document with one change, and where that is reported.
type rejected struct{ old, new, path string }

func rejectedAccounts() []rejected {
	long := `"` + strings.Repeat("x", 129) + `"`
	examples := []rejected{
		{withDetails("[1]"), `[]`, "$"},
		{`"id":3`, `"id":"3"`, "$.id"},
		{`"userName":"testuser"`, `"userName":7`, "$.userName"},
		{`"userName":"testuser"`, `"userName":` + long, "$.userName"},
		{`"tenantId":1`, `"tenantId":1.5`, "$.tenantId"},
		{`"statusInfo":`, `"statusInfo":1,"x":`, "$.statusInfo"},
		{`"status":1`, `"status":2`, "$.statusInfo.status"},
		{`false`, `0`, "$.statusInfo.accountLocked"},
		{`false`, `false,"accountLockedAt":5`, "$.statusInfo.accountLockedAt"},
		{`false`, `false,"accountLockedUntil":"2020-13-01 00:00:00"`, "$.statusInfo.accountLockedUntil"},
		{`"passwordInfo":`, `"passwordInfo":null,"x":`, "$.passwordInfo"},
		{`"passwordStatus":1`, `"passwordStatus":0`, "$.passwordInfo.passwordStatus"},
		{`null`, `"2020-02-02T00:00:00Z"`, "$.passwordInfo.passwordExpiration"},
		{`{"roles":[2]}`, `[2]`, "$.permissions"},
		{`[2]`, `2`, "$.permissions.roles"},
		{`[2]`, `[]`, "$.permissions.roles"},
		{`[2]`, `[2,"3"]`, "$.permissions.roles[1]"},
		{`[2]`, `[2],"permissions":"12"`, "$.permissions.permissions"},
		{`[2]`, `[2],"permissions":[null]`, "$.permissions.permissions[0]"},
		{`"authenticationInfo":`, `"authenticationInfo":[],"x":`, "$.authenticationInfo"},
		{`"authUsers":`, `"authUsers":{},"x":`, "$.authenticationInfo.authUsers"},
		{`"authUsers":[`, `"authUsers":["x",`, "$.authenticationInfo.authUsers[0]"},
		{`"authUserName":"testuser"`, `"authUserName":null`, "$.authenticationInfo.authUsers[0].authUserName"},
		{`"authUserName":"testuser"`, `"authUserName":` + long, "$.authenticationInfo.authUsers[0].authUserName"},
		{`"authServiceId":1`, `"authServiceId":"1"`, "$.authenticationInfo.authUsers[0].authServiceId"},
		{`"System"`, `null`, "$.tenantName"},
		{`[1]`, `{}`, "$.tenantsAdministered"},
		{`[1]`, `"1;2"`, "$.tenantsAdministered"},
		{`[1]`, `["1"]`, "$.tenantsAdministered[0]"},
	}
	return append(examples, misspelt(
		"$.id", "$.userName", "$.tenantId", "$.statusInfo", "$.passwordInfo", "$.permissions", "$.authenticationInfo",
		"$.tenantName",
		"$.statusInfo.status", "$.passwordInfo.passwordStatus", "$.permissions.roles",
		"$.authenticationInfo.authUsers",
		"$.authenticationInfo.authUsers[0].authUserName", "$.authenticationInfo.authUsers[0].authServiceId",
	)...)
}

func rejectedErrors() []rejected {
	return append([]rejected{
		{sampleError, `"error"`, "$"},
		{`"error":`, `"error":"x","x":`, "$.error"},
		{`222207916`, `"222207916"`, "$.error.code"},
		{`"message":`, `"message":"x","x":`, "$.error.message"},
		{`"en-US"`, `null`, "$.error.message.lang"},
		{`"value":`, `"value":1,"x":`, "$.error.message.value"},
	}, misspelt("$.error", "$.error.code", "$.error.message", "$.error.message.lang", "$.error.message.value")...)
}

func misspelt(paths ...string) []rejected {
	var examples []rejected
	for _, path := range paths {
		key := `"` + path[strings.LastIndex(path, ".")+1:] + `":`
		examples = append(examples, rejected{key, strings.ToUpper(key), path})
	}
	return examples
}

func rejectedDocuments(t *testing.T) map[schemas.Name][]string {
	t.Helper()
	documents := map[schemas.Name][]string{}
	add := func(name schemas.Name, valid string, examples []rejected) {
		for _, example := range examples {
			text := strings.Replace(valid, example.old, example.new, 1)
			NewWithT(t).Expect(violations(t, name, text)).To(ConsistOf(HaveField("Path", example.path)), text)
			documents[name] = append(documents[name], text)
		}
	}
	add(schemas.AccountDetails, withDetails("[1]"), rejectedAccounts())
	add(schemas.ErrorEnvelope, sampleError, rejectedErrors())
	return documents
}

// weaken removes one constraint at a time from a schema, calls visit, and puts it back.
func weaken(schema any, place string, visit func(place string)) {
	object, _ := schema.(map[string]any)
	for _, key := range slices.Sorted(maps.Keys(object)) {
		value := object[key]
		switch key {
		case "$schema", "title", "description":
		case "properties", "items":
			members, _ := value.(map[string]any)
			if key == "items" {
				members = map[string]any{"[]": value}
			}
			for name, member := range members {
				weaken(member, place+"."+name, visit)
			}
		case "required":
			names, _ := value.([]any)
			for i := range names {
				object[key] = slices.Delete(slices.Clone(names), i, i+1)
				visit(place + " required")
			}
		default:
			delete(object, key)
			visit(place + " " + key)
		}
		object[key] = value
	}
}

func TestEveryConstraintIsNeededToRejectSomeExample(t *testing.T) {
	g := NewWithT(t)
	const base = "https://schemas.invalid/"
	documents, files := rejectedDocuments(t), map[string]any{}
	for _, name := range strings.Fields("account account-details status-info password-info permissions " +
		"authentication-info timestamp error") {
		text, err := fs.ReadFile(schemas.Files(), name+".schema.json")
		g.Expect(err).NotTo(HaveOccurred())
		files[name+".schema.json"] = decode(t, text)
	}
	acceptsSome := func(root schemas.Name) bool {
		loader := gojsonschema.NewSchemaLoader()
		for name, schema := range files {
			g.Expect(loader.AddSchema(base+name, gojsonschema.NewGoLoader(schema))).To(Succeed())
		}
		compiled, err := loader.Compile(gojsonschema.NewGoLoader(map[string]string{"$ref": base + string(root)}))
		g.Expect(err).NotTo(HaveOccurred())
		return slices.ContainsFunc(documents[root], func(text string) bool {
			result, err := compiled.Validate(gojsonschema.NewStringLoader(text))
			return err == nil && result.Valid()
		})
	}
	g.Expect(acceptsSome(schemas.AccountDetails) || acceptsSome(schemas.ErrorEnvelope)).To(BeFalse())
	for name, schema := range files {
		weaken(schema, name, func(place string) {
			g.Expect(acceptsSome(schemas.AccountDetails) || acceptsSome(schemas.ErrorEnvelope)).
				To(BeTrue(), "no example needs %s", place)
		})
	}
}

func decode(t *testing.T, text []byte) (value any) {
	t.Helper()
	NewWithT(t).Expect(json.Unmarshal(text, &value)).To(Succeed())
	return value
}

func TestFilesAreDraft07AndReferOnlyToEachOther(t *testing.T) {
	g := NewWithT(t)
	names, err := fs.Glob(schemas.Files(), "*.json")
	g.Expect(err).NotTo(HaveOccurred())
	for _, name := range names {
		text, err := fs.ReadFile(schemas.Files(), name)
		g.Expect(err).NotTo(HaveOccurred())
		for _, reference := range regexp.MustCompile(`"\$ref": "([^"#]+)`).FindAllSubmatch(text, -1) {
			g.Expect(names).To(ContainElement(string(reference[1])))
		}
		if !strings.HasSuffix(name, "openapi.json") {
			g.Expect(decode(t, text)).To(HaveKeyWithValue("$schema", "http://json-schema.org/draft-07/schema#"))
			g.Expect(schemas.NewValidator(schemas.Name(name))).NotTo(BeNil())
		}
	}
}

func TestViolationsAndExtrasAreNamedByPath(t *testing.T) {
	g := NewWithT(t)
	text := strings.NewReplacer("null", `"soon"`, `"id":3`, `"ID":3`, `"authServiceId":1`,
		`"authServiceId":1,"dn":{"a":1}`).Replace(withDetails("[]"))
	g.Expect(violations(t, schemas.Account, text)).To(Equal([]schemas.Violation{
		{Path: "$.id", Expected: "this property"},
		{
			Path: "$.passwordInfo.passwordExpiration", Expected: "a UTC timestamp as YYYY-MM-DD HH:mm:ss",
			Actual: `"soon"`,
		},
	}))
	validator, _ := schemas.NewValidator(schemas.AccountDetails)
	doc, _ := schemas.Parse([]byte(text))
	g.Expect(validator.Undocumented(doc)).To(Equal([]string{"$.ID", "$.authenticationInfo.authUsers[0].dn"}))
}
