package devices

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/unbraid/unbraid/kernels/internal/opencl"
)

// assigners lists the variables in which Slurm and Ray give a job its GPUs, the narrowest of a vendor first.
var assigners = []struct {
	variable string
	vendors  []string
}{
	{"CUDA_VISIBLE_DEVICES", []string{"nvidia"}},
	{"HIP_VISIBLE_DEVICES", amd},
	{"GPU_DEVICE_ORDINAL", amd},
	{"ROCR_VISIBLE_DEVICES", amd},
	{"ZE_AFFINITY_MASK", []string{"intel"}},
}

var amd = []string{"amd", "advanced micro devices"}

// withheld says why a GPU is not this job's, or is empty. Once any vendor's GPUs are assigned, those of the others are
// not the job's either.
func withheld(h *opencl.Hardware, all []*opencl.Hardware, lookUp func(string) (string, bool)) (reason string) {
	if !h.GPU {
		return ""
	}
	for _, a := range assigners {
		list, set := lookUp(a.variable)
		if !set {
			continue
		}
		reason = fmt.Sprintf("%s=%s does not give it to this job", a.variable, list)
		if !slices.ContainsFunc(a.vendors, func(v string) bool { return strings.Contains(strings.ToLower(h.Vendor), v) }) {
			continue
		}
		if listed(h, all, list) {
			return ""
		}
		break
	}
	return reason
}

// listed reports whether a GPU is in a list of its vendor's. Some drivers apply such a list themselves, and number what
// is left from zero. Only where the driver shows more GPUs than the list has do the list's numbers still apply.
func listed(h *opencl.Hardware, all []*opencl.Hardware, list string) bool {
	var entries []string
	for entry := range strings.SplitSeq(list, ",") {
		if entry = strings.TrimSpace(entry); !slices.Contains([]string{"", "-1", "NoDevFiles"}, entry) {
			entries = append(entries, entry)
		}
	}
	siblings := slices.DeleteFunc(slices.Clone(all), func(other *opencl.Hardware) bool {
		return !other.GPU || other.Vendor != h.Vendor || other.Platform != h.Platform
	})
	return len(siblings) <= len(entries) || slices.Contains(entries, strconv.Itoa(slices.Index(siblings, h)))
}
