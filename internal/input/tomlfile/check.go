package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// checker walks a document beside the type that will hold it. It records the
// line of each key, and finds faults before the decoder does, whose messages
// speak of Go types and offer no choices.
type checker struct {
	file   *File
	parser unstable.Parser
	tables map[string]int // how often each [[table]] has appeared
}

// place is a key of the document and the type of what belongs there.
type place struct {
	key  string
	line int
	typ  reflect.Type
}

// check also lowers the letters of the keys of structs in text. The decoder would
// take [[Route]] after [[route]] for a new list, and drop the old.
func check(f *File, text []byte, root reflect.Type) error {
	c := &checker{file: f, tables: map[string]int{}}
	c.parser.Reset(text)
	top := place{typ: root}
	table := top
	for c.parser.NextExpression() {
		var err error
		if node := c.parser.Expression(); node.Kind == unstable.KeyValue {
			err = c.keyValue(table, node)
		} else {
			table, err = c.table(top, node)
		}
		if err != nil {
			return err
		}
	}
	if syntax, ok := errors.AsType[*unstable.ParserError](c.parser.Error()); ok {
		return c.syntaxError(text, syntax)
	}
	return nil
}

func (c *checker) syntaxError(text []byte, syntax *unstable.ParserError) error {
	offset := min(max(cap(text)-cap(syntax.Highlight), 0), len(text)-1)
	line := bytes.Count(text[:offset], []byte("\n"))
	source := strings.TrimSpace(strings.Split(string(text), "\n")[line])
	cause, hint := syntax.Message, ""
	_, value, assigns := strings.Cut(source, "=")
	switch {
	case strings.ContainsAny(source, "“”‘’"):
		hint = `; use straight quotes (")`
	case strings.ContainsRune(source, '\u00a0'):
		cause, hint = "a no-break space", "; replace it with a plain one"
	case strings.Contains(value, `\`):
		hint = "; put text with backslashes in single quotes"
	case assigns && !strings.ContainsAny(value, `"'`):
		hint = `; text needs quotes, as in key = "text"`
	}
	return c.file.errorAt(line+1, "", fmt.Errorf("not valid TOML: %s, in `%.80s`%s", cause, source, hint))
}

// table follows a [table] or [[table]] header.
func (c *checker) table(top place, node *unstable.Node) (place, error) {
	at, err := c.follow(top, node.Key())
	if err != nil {
		return at, err
	}
	if node.Kind == unstable.ArrayTable {
		if !accepts(at.typ, unstable.Array) {
			return at, c.mismatch(at, "a list of tables")
		}
		c.tables[at.key]++
		return c.element(at, c.tables[at.key]-1), nil
	}
	if !accepts(at.typ, unstable.InlineTable) {
		return at, c.mismatch(at, "a table")
	}
	return at, nil
}

func (c *checker) keyValue(table place, node *unstable.Node) error {
	at, err := c.follow(table, node.Key())
	if err != nil {
		return err
	}
	if c.file.lines[at.key] != at.line && !accepts(at.typ, unstable.InlineTable) {
		return c.file.errorAt(at.line, at.key, fmt.Errorf("already set on line %d", c.file.lines[at.key]))
	}
	return c.value(at, node.Value())
}

// follow descends from a table along the parts of a dotted key.
func (c *checker) follow(at place, parts unstable.Iterator) (place, error) {
	for parts.Next() {
		if n := c.tables[at.key]; n > 0 {
			at = c.element(at, n-1)
		}
		name := string(parts.Node().Data)
		at.line = c.parser.Shape(parts.Node().Raw).Start.Line
		if !accepts(at.typ, unstable.InlineTable) {
			return at, c.mismatch(at, "a table")
		}
		typ, err := fieldType(at.typ, name)
		if err != nil {
			return at, c.file.errorAt(at.line, join(at.key, name), err)
		}
		if indirect(at.typ).Kind() == reflect.Struct {
			lowerASCII(c.parser.Raw(parts.Node().Raw))
		}
		at = c.enter(at, name, typ)
	}
	return at, nil
}

func (c *checker) element(array place, index int) place {
	return c.enter(array, strconv.Itoa(index), elementType(array.typ))
}

func (c *checker) enter(parent place, name string, typ reflect.Type) place {
	at := place{key: strings.ToLower(join(parent.key, name)), line: parent.line, typ: typ}
	if c.file.lines[at.key] == 0 {
		c.file.lines[at.key] = at.line
	}
	return at
}

func (c *checker) value(at place, node *unstable.Node) error {
	container := node.Kind == unstable.Array || node.Kind == unstable.InlineTable
	if parse := textParser(at.typ); parse != nil && !container {
		if err := parse(node.Data); err != nil {
			return c.file.errorAt(at.line, at.key, err)
		}
		return nil
	}
	if !accepts(at.typ, node.Kind) {
		return c.mismatch(at, describeValue(node))
	}
	for i, children := 0, node.Children(); container && children.Next(); i++ {
		if err := c.child(at, i, children.Node()); err != nil {
			return err
		}
	}
	return nil
}

// child checks one member of an inline table or an array.
func (c *checker) child(parent place, index int, node *unstable.Node) error {
	if node.Kind == unstable.KeyValue {
		return c.keyValue(parent, node)
	}
	if node.Raw.Length > 0 {
		parent.line = c.parser.Shape(node.Raw).Start.Line
	}
	return c.value(c.element(parent, index), node)
}

func (c *checker) mismatch(at place, got string) error {
	return c.file.errorAt(at.line, at.key, fmt.Errorf("want %s, not %s", describeType(at.typ), got))
}

func describeValue(node *unstable.Node) string {
	switch node.Kind {
	case unstable.Array:
		return "a list"
	case unstable.InlineTable:
		return "a table"
	case unstable.String:
		return fmt.Sprintf("the text %q", node.Data)
	}
	return string(node.Data)
}

func lowerASCII(text []byte) {
	for i, b := range text {
		if 'A' <= b && b <= 'Z' {
			text[i] += 'a' - 'A'
		}
	}
}

func join(table, name string) string {
	if table == "" {
		return name
	}
	return table + "." + name
}
