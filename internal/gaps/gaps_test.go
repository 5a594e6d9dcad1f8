package gaps

import (
	"math"
	"strings"
	"testing"
)

func TestEveryFormGivesTheSameGaps(t *testing.T) {
	for _, text := range []string{
		"start,end\n0.5,0.75\n61,62\n", "0.5,0.75\n\n61,62", "Take 3\n\nNote;END (s);Start\na;0,75;0,5\n;;\nb;62;1:01\n", "sep=|\nonset|duration\n.5|.25\n61|1\n",
		"0.500000\t0.750000\tclick, loud\n\\\t100.0\t2000.0\n61.000000\t62.000000\t\n", "# by ear\n0.5  0.75\n61 62\n", "\"start\", \"end\"\n\"0,5\", \"0,75\"\n61 s,6.2e1\n",
	} {
		got, err := parse(text, "f")
		if err != nil || len(got) != 2 || got[0].Start != 0.5 || got[0].End != 0.75 || got[1].Start != 61 || got[1].End != 62 {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

func TestWhatIsUnclearIsNamed(t *testing.T) {
	for text, words := range map[string]string{
		"start_ms,end_ms\n1,2\n": "f:1: the column", "start,end\n0,5,0,75\n": "f:2: it has more cells", "start,end\n1,2\n3\n": "f:3: a gap needs",
		"start,end\n1,NaN\n": `f:2: "NaN" is not`, "id,a,b\n1,2.5,3\n": "f:1: the columns must be named", "hello\n": "has no gaps", "1,2\nx,3\n": `f:2: "x"`,
		"start,end\n#DIV/0!,2\n3,4\n": `f:2: "#DIV/0!" is not`, "#N/A\t2\tclick\n3\t4\tpop\n": `f:1: "#N/A" is not`,
	} {
		if _, err := parse(text, "f"); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%q gave %v, want %q", text, err, words)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("Title\nstart;end\n0,5;1:02\n")
	f.Add("1.0\t2.0\t\"a\n\\\t1\t2\n")
	f.Fuzz(func(t *testing.T, text string) {
		gaps, err := parse(text, "f")
		if err != nil && (!strings.HasPrefix(err.Error(), "f:") || strings.Contains(err.Error(), "\n")) {
			t.Errorf("the error is %q", err)
		}
		for _, g := range gaps {
			if math.IsNaN(g.Start) {
				t.Errorf("got %v", g)
			}
		}
	})
}
