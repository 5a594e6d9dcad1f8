package main

import (
	"fmt"
	"testing"
)

func TestBenchRefusesWhatItCannotCompareWith(t *testing.T) {
	t.Chdir(t.TempDir())
	var cases []refusal
	for k, c := range []struct{ text, words string }{
		{"Peak of simd", "--format json"},
		{`{"format": 1, "rows": []}`, "has no rows"},
		{`{"format": 1, "rows": [{"name": "a", "rounds": [0]}]}`, "without times"},
		{`{"format": 2}`, "update Unbraid"},
	} {
		name := fmt.Sprint(k, ".json")
		writeText(t, name, c.text)
		cases = append(cases, refusal{1, "bench --compare " + name, c.words})
	}
	expectRefusals(t, append(cases, refusal{1, "bench --compare absent.json", "absent.json"}))
}
