package schemas

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
)

// outline is the part of a schema that says which properties exist.
type outline struct {
	Ref        string              `json:"$ref"`
	AllOf      []*outline          `json:"allOf"`
	Properties map[string]*outline `json:"properties"`
	Items      *outline            `json:"items"`
}

func readOutline(name string) (*outline, error) {
	text, err := fs.ReadFile(files, name)
	if err != nil {
		return nil, err
	}
	var o outline
	if err := json.Unmarshal(text, &o); err != nil {
		return nil, err
	}
	return &o, o.resolve()
}

// resolve replaces references to other files by their content, and folds allOf in.
func (o *outline) resolve() error {
	if o.Ref != "" && !strings.HasPrefix(o.Ref, "#") {
		other, err := readOutline(o.Ref)
		if err == nil {
			*o = *other
		}
		return err
	}
	for _, part := range slices.Concat(o.AllOf, slices.Collect(maps.Values(o.Properties)), []*outline{o.Items}) {
		if part == nil {
			continue
		}
		if err := part.resolve(); err != nil {
			return err
		}
	}
	for _, part := range o.AllOf {
		maps.Copy(o.Properties, part.Properties)
	}
	return nil
}

// Undocumented returns the sorted paths of the properties that the schema does not name.
func (v *Validator) Undocumented(doc Document) []string {
	paths := v.outline.undocumented(doc.root, "$", nil)
	slices.Sort(paths)
	return paths
}

func (o *outline) undocumented(value any, path string, found []string) []string {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			if known := o.Properties[key]; known != nil {
				found = known.undocumented(member, path+"."+key, found)
			} else if o.Properties != nil {
				found = append(found, path+"."+key)
			}
		}
	case []any:
		if o.Items != nil && o.Items.Properties != nil {
			for i, item := range value {
				found = o.Items.undocumented(item, fmt.Sprintf("%s[%d]", path, i), found)
			}
		}
	}
	return found
}

// Paths returns those of all values that the schema names, sorted, such as statusInfo.status. The keys of a list's
// entries follow the list's own.
func (v *Validator) Paths() []string { return v.outline.paths("") }

func (o *outline) paths(path string) (paths []string) {
	members := o.Properties
	if o.Items != nil {
		members = o.Items.Properties
	}
	if members == nil {
		return []string{path}
	}
	for _, key := range slices.Sorted(maps.Keys(members)) {
		paths = append(paths, members[key].paths(strings.TrimPrefix(path+"."+key, "."))...)
	}
	return paths
}
