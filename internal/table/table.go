// Package table reads delimited text as people save it: in UTF-8 or UTF-16, with any line ends, and with commas,
// semicolons, tabs or bars between the cells.
package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/unbraid/unbraid/internal/atomicfile"
)

// MaxBytes limits a file.
const MaxBytes = 256 << 20

// ReadText returns a file's text with \n line ends. Bytes that are not UTF-8 are kept. Errors start with the path.
func ReadText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, atomicfile.Cause(err))
	}
	defer func() { _ = file.Close() }()
	var data []byte
	info, err := file.Stat()
	if err == nil && info.Size() <= MaxBytes {
		data, err = io.ReadAll(io.LimitReader(file, MaxBytes+1))
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, atomicfile.Cause(err))
	}
	if max(info.Size(), int64(len(data))) > MaxBytes {
		return "", fmt.Errorf("%s: is over the limit of %d MiB", path, MaxBytes>>20)
	}
	text, err := decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

func decode(data []byte) (text string, err error) {
	switch {
	case len(data) < 2:
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0:
		data, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0:
		data, err = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	if err != nil || bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("is not text in UTF-8 or UTF-16: save it as CSV")
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n", "\uFEFF", "").Replace(strings.TrimSuffix(string(data), "\x1A")), nil
}

// A Row is a line that is neither blank nor a comment. Its cells are trimmed.
type Row struct {
	Line  int
	Cells []string
}

// errorCell is what a spreadsheet writes for a failed formula. Its row must not pass for a comment.
var errorCell = regexp.MustCompile(`(?m)^#(?:N/A\b|[\p{Lu}/0¡¿]+[!?])`)

// Split cuts text into rows at the separator that most lines have. A line that starts with # is a comment. Where no
// line has a separator, the result is 0 and each row has one cell.
func Split(text string) (rows []Row, separator rune, err error) {
	separator = separatorOf(text)
	if strings.Contains(text, "#") {
		text = errorCell.ReplaceAllString(text, `"$0"`)
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.Comment, reader.FieldsPerRecord, reader.LazyQuotes = max(separator, 1), '#', -1, true
	reader.TrimLeadingSpace = separator != '\t'
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, separator, nil
		}
		if err != nil {
			return nil, 0, err
		}
		for k, cell := range cells {
			cells[k] = strings.TrimSpace(cell)
		}
		if line, _ := reader.FieldPos(0); strings.Join(cells, "") != "" && (len(rows) > 0 || !strings.HasPrefix(cells[0], "sep=")) {
			rows = append(rows, Row{line, cells})
		}
	}
}

// separatorOf prefers the others to the comma, which numbers and names hold too.
func separatorOf(text string) (best rune) {
	most := 0
	for _, candidate := range "\t;|," {
		count := 0
		for line := range strings.Lines(text[:min(len(text), 1<<16)]) {
			quoted := false
			if !strings.HasPrefix(line, "#") && strings.ContainsFunc(strings.TrimRight(line, "\t \n"), func(r rune) bool {
				quoted = quoted != (r == '"')
				return r == candidate && !quoted
			}) {
				count++
			}
		}
		if count > most+most/2 {
			best, most = candidate, count
		}
	}
	return best
}
