// Package gaps reads lists of stretches of time: a CSV with the columns start and end, or an Audacity label file.
package gaps

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/unbraid/unbraid/internal/table"
)

// A Gap is in seconds, without its end.
type Gap struct {
	Start, End float64
	Name       string // what messages call it; optional
}

// Read reads a file. An error is one line, "FILE:LINE: cause".
func Read(path string) ([]Gap, error) {
	text, err := table.ReadText(path)
	if err != nil {
		return nil, err
	}
	return parse(text, path)
}

// columns says where a row has its start and its end.
type columns struct {
	start, end int
	duration   bool // whether the end is counted from the start
	width      int  // of the header, or 0
}

func parse(text, path string) (gaps []Gap, err error) {
	rows, separator, err := table.Split(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var (
		layout  *columns
		skipped *table.Row // the last line of words before the gaps
	)
	for _, row := range rows {
		if len(row.Cells) == 1 && separator == 0 {
			row.Cells = strings.Fields(row.Cells[0])
		}
		name := fmt.Sprintf("%s:%d", path, row.Line)
		if header, isHeader, err := headerOf(row.Cells); isHeader {
			if layout = &header; err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			continue
		}
		if _, err := seconds(row.Cells[0]); row.Cells[0] == `\` || layout == nil && err != nil { // a label's frequencies, or a title
			_, secondIsNoTime := seconds(append(row.Cells, "")[1])
			hasEnd := secondIsNoTime == nil && separator != 0 && row.Cells[0] != `\`
			if !hasEnd && !strings.ContainsAny(row.Cells[0][:min(len(row.Cells[0]), 1)], "0123456789-+.") {
				skipped = &row
				continue
			}
		}
		if layout == nil {
			if layout = (&columns{end: 1}); skipped != nil && len(slices.DeleteFunc(skipped.Cells, func(c string) bool { return c == "" })) > 1 && separator != 0 {
				return nil, fmt.Errorf("%s:%d: the columns must be named start and end", path, skipped.Line)
			}
		}
		gap, err := layout.gap(row.Cells, separator)
		if gap.Name = name; err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		gaps = append(gaps, gap)
	}
	if layout == nil && skipped != nil {
		return nil, fmt.Errorf("%s: has no gaps: give the columns start and end, in seconds", path)
	}
	return gaps, nil
}

var (
	heading  = regexp.MustCompile(`^(?:gap[ _-]*)?(start|begin|onset|from|end|stop|offset|to|duration|length)(?:[\s_(\[-]*time)?[\s_(\[.-]*(\pL*)[\s)\].:]*$`)
	meanings = map[string]string{"begin": "start", "onset": "start", "from": "start", "stop": "end", "offset": "end", "to": "end", "length": "duration"}
)

func headerOf(cells []string) (c columns, isHeader bool, err error) {
	found := map[string]int{}
	for k, cell := range cells {
		m := heading.FindStringSubmatch(strings.ToLower(cell))
		if m == nil {
			continue
		}
		meaning := cmp.Or(meanings[m[1]], m[1])
		if _, twice := found[meaning]; twice {
			err = fmt.Errorf("two columns give the %s", meaning)
		} else if !slices.Contains([]string{"", "s", "sec", "secs", "second", "seconds"}, m[2]) {
			err = fmt.Errorf("the column %q must be in seconds", cell)
		}
		found[meaning] = k
	}
	start, hasStart := found["start"]
	end, hasEnd := found["end"]
	duration, hasDuration := found["duration"]
	if !hasEnd {
		end = duration
	}
	return columns{start, end, !hasEnd, len(cells)}, hasStart && (hasEnd || hasDuration), err
}

func (c columns) gap(cells []string, separator rune) (g Gap, err error) {
	if len(cells) <= max(c.start, c.end) {
		return g, errors.New("a gap needs a start and an end")
	}
	// Decimal commas that were not quoted would be read as other numbers.
	digits := func(cell string) bool { return cell != "" && strings.Trim(cell, "0123456789") == "" }
	if extra := max(c.width, 2); separator == ',' && len(cells) > extra && digits(cells[0]) && digits(cells[1]) && digits(cells[2]) {
		return g, errors.New("it has more cells than columns: write decimals with a point")
	}
	if g.Start, err = seconds(cells[c.start]); err != nil {
		return g, err
	}
	if g.End, err = seconds(cells[c.end]); c.duration {
		g.End += g.Start
	}
	return g, err
}

var timeForm = regexp.MustCompile(`^([-+]?)(?:(?:(\d+):)?(\d+):)?((?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)[\s\x{A0}]*s?$`)

// seconds reads "1.5", "1,5", "1.5 s" or "0:01.5".
func seconds(cell string) (float64, error) {
	m := timeForm.FindStringSubmatch(cell)
	if m == nil {
		return 0, fmt.Errorf("%.40q is not a time in seconds", cell)
	}
	sum := 0.0
	for _, part := range m[2:] {
		v, _ := strconv.ParseFloat(strings.Replace(part, ",", ".", 1), 64) // nothing is 0, and too much is infinite
		sum = 60*sum + v
	}
	if m[1] == "-" {
		sum = -sum
	}
	return sum, nil
}

// Parse reads a gap as it is typed: "1.20-1.22".
func Parse(text string) (g Gap, err error) {
	start, end, found := strings.Cut(strings.Replace(text, "–", "-", 1), "-")
	if g, err = (columns{end: 1}).gap([]string{strings.TrimSpace(start), strings.TrimSpace(end)}, 0); !found || err != nil {
		return g, fmt.Errorf("the gap %q is not START-END in seconds", text)
	}
	g.Name = "the gap " + text
	return g, nil
}
