package trace

import (
	"fmt"
	"strings"

	"github.com/tidwall/gjson"
)

// A row's members count to maxDepth levels, and the first maxMembers names are columns.
const (
	maxDepth   = 6
	maxMembers = 1000
)

// findJSON reads an object a line. A nested member is the column "request.uri".
func findJSON(s sample, _ Options) (*layout, error) {
	start := s.start(func(text string) bool { return strings.HasPrefix(strings.TrimSpace(text), "{") })
	if start < 0 || s[start:].share(isObject) < 0.5 {
		return nil, nil
	}
	l := &layout{what: "JSON lines", titles: start, sparse: true}
	index := map[string]int{}
	for _, row := range s[start:] {
		eachMember(gjson.Parse(row.text), "", maxDepth, func(name, _ string) {
			if _, known := index[name]; !known && len(index) < maxMembers {
				index[name], l.columns = len(index), append(l.columns, name)
			}
		})
	}
	l.split = func(text string) ([]string, error) {
		if !isObject(text) {
			return nil, damagedRow{fmt.Errorf("%.80q is not a whole JSON object", text)}
		}
		row := make([]string, len(l.columns))
		eachMember(gjson.Parse(text), "", maxDepth, func(name, value string) {
			if i, known := index[name]; known {
				row[i] = value
			}
		})
		return row, nil
	}
	return l, nil
}

func isObject(text string) bool { return gjson.Parse(text).IsObject() && gjson.Valid(text) }

// eachMember visits the texts and numbers of an object. A number keeps its digits, however many.
func eachMember(object gjson.Result, prefix string, depth int, visit func(name, value string)) {
	object.ForEach(func(key, value gjson.Result) bool {
		switch name := prefix + key.Str; {
		case value.Type == gjson.String:
			visit(name, strings.TrimSpace(value.Str))
		case value.Type == gjson.Number:
			visit(name, value.Raw)
		case value.IsObject() && depth > 1:
			eachMember(value, name+".", depth-1, visit)
		}
		return true
	})
}
