package opencl

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/unbraid/unbraid/internal/leaf/atomicfile"
)

// The disk cache holds each program's source, for people to read, and a file with a checksum and the driver's binary.
// Drivers may crash on a damaged binary, so only one that matches its checksum reaches them. Files are renamed into
// place, so concurrent writers cannot mix. The cache only saves time: no failure of it is an error.

const cacheFormat = 1

// cacheFolder is empty if there is to be no cache.
func cacheFolder() string {
	if folder, set := os.LookupEnv("UNBRAID_CACHE"); set {
		return folder
	}
	folder, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(folder, "unbraid", "opencl")
}

func (h *Hardware) cacheKey(source string) string {
	origin := []string{h.Platform, h.Vendor, h.Name, h.Version, h.Driver, buildOptions}
	identity := fmt.Sprintf("%d %q ", cacheFormat, origin)
	return fmt.Sprintf("%x", sha256.Sum256([]byte(identity+source)))
}

// checksum covers the key, so that a file under the wrong name is refused too.
func checksum(key string, binary []byte) []byte {
	sum := sha256.Sum256(slices.Concat([]byte(key), binary))
	return sum[:]
}

// readCache returns nil if the program is absent or damaged.
func readCache(key string) []byte {
	if cacheFolder() == "" {
		return nil
	}
	file, err := os.ReadFile(filepath.Join(cacheFolder(), key+".bin"))
	if err != nil || len(file) <= sha256.Size {
		return nil
	}
	binary := file[sha256.Size:]
	if !bytes.HasPrefix(file, checksum(key, binary)) {
		return nil
	}
	return binary
}

func writeCache(key string, binary []byte) {
	store(key+".bin", slices.Concat(checksum(key, binary), binary))
}

// store returns the file's path, or nothing if it could not be written.
func store(name string, data []byte) string {
	folder := cacheFolder()
	path := filepath.Join(folder, name)
	if folder == "" || os.MkdirAll(folder, 0o700) != nil || atomicfile.WriteFile(path, data) != nil {
		return ""
	}
	return path
}
