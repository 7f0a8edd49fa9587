package textfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// ErrOpenQuote reports a row that ends inside a quoted cell, which may go on in the next line.
var ErrOpenQuote = errors.New("a quotation mark is never closed")

// Cells returns the cells of a row, trimmed and without their quotation marks.
// The separator ' ' stands for any run of blanks and ':' for "::", and with 0 there is one cell.
func Cells(text string, separator rune) ([]string, error) {
	var row []string
	switch separator {
	case 0:
		row = []string{text}
	case ' ':
		return words(text), nil
	case ':':
		return strings.Split(strings.TrimSpace(text), "::"), nil
	default:
		row = strings.Split(text, string(separator))
	}
	if separator != 0 && slices.ContainsFunc(row, opensQuote) {
		if strings.Count(text, `"`)%2 == 1 {
			return nil, ErrOpenQuote
		}
		reader := csv.NewReader(strings.NewReader(strings.TrimRight(text, " ")))
		reader.Comma, reader.TrimLeadingSpace = separator, separator != '\t'
		var err error
		if row, err = reader.Read(); err != nil {
			return nil, fmt.Errorf("%w: %.80q", errors.Unwrap(err), text)
		}
	}
	for i, cell := range row {
		row[i] = strings.TrimSpace(cell)
	}
	return row, nil
}

func opensQuote(cell string) bool { return strings.HasPrefix(strings.TrimLeft(cell, " "), `"`) }

var quotedOrWord = regexp.MustCompile(`"(?:[^"\\]|\\.|"")*"(?:\s|$)|\S+`)

// words keeps a quoted text in one piece.
func words(text string) []string {
	if !strings.Contains(text, `"`) {
		return strings.Fields(text)
	}
	row := quotedOrWord.FindAllString(text, -1)
	for i, word := range row {
		row[i] = Unquote(strings.TrimSpace(word))
	}
	return row
}

// Unquote removes the quotation marks that a spreadsheet puts around a cell.
func Unquote(cell string) string {
	if len(cell) < 2 || cell[0] != '"' || cell[len(cell)-1] != '"' {
		return cell
	}
	return strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`)
}
