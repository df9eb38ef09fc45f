// Package schemas holds the JSON Schema (draft-07) files of the endpoint and of
// the suite's own formats, and checks JSON against them.
package schemas

import (
	"embed"
	"io/fs"
)

//go:embed *.json
var files embed.FS

// Files returns the schema files and the OpenAPI description, for use with
// other tools. They refer only to each other.
func Files() fs.FS { return files }

// Name is the file name of a schema.
type Name string

// The schemas of whole documents.
const (
	Account        Name = "account.schema.json"
	AccountDetails Name = "account-details.schema.json"
	ErrorEnvelope  Name = "error.schema.json"
	Fixture        Name = "fixture.schema.json"
	Report         Name = "report.schema.json"
)
