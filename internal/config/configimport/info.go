package configimport

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// infoToken matches a comment, a quoted string, a brace, a bare word or a stray quote.
var infoToken = regexp.MustCompile(`;.*|"(?:[^"\\]|\\.)*"|[{}]|[^\s;{}"]+|"`)

// An infoParser reads the INFO format of Boost's property trees, in which nfd.conf is written.
type infoParser struct {
	open []*node // the root, and the sections that have not ended
	last *node   // the key that a brace would open
}

func parseInfo(path string, text []byte) (*node, error) {
	p := infoParser{open: []*node{{}}}
	for i, line := range strings.Split(string(text), "\n") {
		if err := p.readLine(line, i+1); err != nil {
			return nil, textfile.ErrorAt(path, i+1, err)
		}
	}
	if inner := p.open[len(p.open)-1]; inner.present() {
		return nil, textfile.ErrorAt(path, inner.line, fmt.Errorf("section %s has no closing }", inner.key))
	}
	return p.open[0], nil
}

func (p *infoParser) readLine(line string, number int) error {
	wantsValue := false
	for _, token := range infoToken.FindAllString(line, -1) {
		isKey := false
		switch {
		case token[0] == ';':
		case token == `"`:
			return errors.New("a quoted text does not end")
		case token == "#include":
			return errors.New("#include is not followed; paste the included file here")
		case token == "{" && p.last != nil:
			p.open, p.last = append(p.open, p.last), nil
		case token == "}" && len(p.open) > 1:
			p.open, p.last = p.open[:len(p.open)-1], nil
		case token == "{" || token == "}":
			return fmt.Errorf("this %s belongs to no section", token)
		case wantsValue:
			p.last.value = unquote(token)
		default:
			p.last, isKey = p.open[len(p.open)-1].add(unquote(token), "", number), true
		}
		wantsValue = isKey
	}
	return nil
}

func unquote(token string) string {
	if token[0] == '"' {
		token = token[1 : len(token)-1]
	}
	return strings.NewReplacer(`\\`, `\`, `\"`, `"`).Replace(token)
}
