package textfile

import (
	"io"
	"math"
)

// ReadPast reads at most one byte past a size limit, which is enough to refuse the input.
func ReadPast(r io.Reader, limit int) ([]byte, error) {
	return io.ReadAll(io.LimitReader(r, min(int64(limit), math.MaxInt64-1)+1))
}
