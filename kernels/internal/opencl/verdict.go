package opencl

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/unbraid/unbraid/kernels"
)

// A Verdict is what is known of a device's results in one precision. It is kept in the cache of programs, and holds for
// one version of the driver and of the kernels.
type Verdict struct {
	Passed  []string `json:"passed"`            // kernels whose cases all agree with the go backend
	Failure string   `json:"failure,omitempty"` // of a case that does not
}

func (h *Hardware) verdictName(precision kernels.Precision) string {
	return h.cacheKey(fmt.Sprint(precision, sources())) + ".verdict"
}

// Recall returns the verdict on disk, which is empty if there is none or it is damaged.
func (h *Hardware) Recall(precision kernels.Precision) (v Verdict) {
	if cacheFolder() == "" {
		return Verdict{}
	}
	text, err := os.ReadFile(filepath.Join(cacheFolder(), h.verdictName(precision)))
	if err != nil || json.Unmarshal(text, &v) != nil {
		return Verdict{}
	}
	return v
}

// Remember stores a verdict. If processes do so at once, one's is lost, and its checks are only run again.
func (h *Hardware) Remember(precision kernels.Precision, v Verdict) {
	text, _ := json.Marshal(v) // strings cannot fail
	store(h.verdictName(precision), text)
}
