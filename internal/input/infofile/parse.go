package infofile

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// These bound a text whose sections nest, or whose files include each other, without end.
const maxDepth, maxIncludes = 64, 256

// Only a value may hold braces without quotes, as regular expressions do.
var (
	quotedText = regexp.MustCompile(`^"((?:[^"\\]|\\.)*)"`)
	bareKey    = regexp.MustCompile(`^[^\s;{}]+`)
	bareValue  = regexp.MustCompile(`^[^\s;]+`)
)

// What the next word of a line is.
type expectation int

const (
	aKey expectation = iota
	aValue
	moreValue // after a backslash at the end of a quoted value
)

type parser struct {
	file, dir string
	includes  *int
	open      []*Node // the root, and the sections that have not ended
	last      *Node   // the key that a brace would open
	expects   expectation
}

// Parse reads a text that errors call file. The files that it includes are found from dir.
func Parse(file, dir string, text []byte) (*Node, error) {
	root := &Node{File: file}
	return root, (&parser{file: file, dir: dir, includes: new(int), open: []*Node{root}}).read(text)
}

func (p *parser) read(text []byte) error {
	for i, line := range strings.Split(string(text), "\n") {
		if err := p.readLine(line, i+1); err != nil {
			return textfile.ErrorAt(p.file, i+1, err)
		}
	}
	if inner := p.open[len(p.open)-1]; len(p.open) > 1 {
		return inner.Errorf("section %s has no closing }", inner.Key)
	}
	return nil
}

func trim(text string) string { return strings.TrimLeft(text, " \t\r\f\v") }

func ended(rest string) bool { return rest == "" || rest[0] == ';' }

func (p *parser) readLine(rest string, number int) (err error) {
	if name, ok := strings.CutPrefix(trim(rest), "#include"); ok {
		return p.include(trim(name))
	}
	if p.expects == aValue {
		p.expects = aKey
	}
	for rest = trim(rest); !ended(rest) && err == nil; rest = trim(rest) {
		switch {
		case p.expects == moreValue && rest[0] != '"':
			err = errors.New("a quoted text must follow the backslash of the line before")
		case rest[0] == '{' || rest[0] == '}':
			rest, err = rest[1:], p.brace(rest[0])
		case p.expects == aKey:
			p.last, p.expects = &Node{File: p.file, Line: number}, aValue
			section := p.open[len(p.open)-1]
			section.Children = append(section.Children, p.last)
			p.last.Key, rest, err = word(rest, bareKey)
		default:
			rest, err = p.value(rest)
		}
	}
	return err
}

func (p *parser) brace(c byte) error {
	switch {
	case len(p.open) > maxDepth:
		return errors.New("the sections nest too deeply")
	case c == '{' && p.last != nil:
		p.open = append(p.open, p.last)
	case c == '}' && len(p.open) > 1:
		p.open = p.open[:len(p.open)-1]
	default:
		return fmt.Errorf("this %c belongs to no section", c)
	}
	p.last, p.expects = nil, aKey
	return nil
}

func (p *parser) value(text string) (rest string, err error) {
	value, rest, err := word(text, bareValue)
	p.last.Value, p.expects = p.last.Value+value, aKey
	if after, ok := strings.CutPrefix(trim(rest), `\`); ok && text[0] == '"' && ended(trim(after)) {
		rest, p.expects = "", moreValue
	}
	return rest, err
}

func (p *parser) include(text string) error {
	if !strings.HasPrefix(text, `"`) {
		return errors.New(`write #include "FILE"`)
	}
	name, _, err := word(text, nil)
	if err != nil {
		return err
	}
	if *p.includes++; *p.includes > maxIncludes {
		return errors.New("the files include each other without end")
	}
	path := (&Node{Value: name}).Path(p.dir)
	included, err := textfile.ReadFile(path)
	if err != nil {
		return err
	}
	return (&parser{file: path, dir: filepath.Dir(path), includes: p.includes, open: []*Node{p.open[len(p.open)-1]}}).read(included)
}

// word reads the quoted text or the bare word with which text begins.
func word(text string, bare *regexp.Regexp) (value, rest string, err error) {
	if text[0] != '"' {
		value = bare.FindString(text)
		rest = text[len(value):]
	} else if match := quotedText.FindStringSubmatch(text); match != nil {
		value, rest = match[1], text[len(match[0]):]
	} else {
		return "", "", errors.New("a quoted text does not end")
	}
	value, err = unescape(value)
	return value, rest, err
}

func unescape(text string) (string, error) {
	var plain strings.Builder
	for {
		before, after, found := strings.Cut(text, `\`)
		if plain.WriteString(before); !found {
			return plain.String(), nil
		}
		if after == "" || !strings.Contains(escapes, after[:1]) {
			return "", fmt.Errorf(`\%.1s is no escape; write \\ for a backslash`, after)
		}
		plain.WriteByte(escaped[strings.Index(escapes, after[:1])])
		text = after[1:]
	}
}
