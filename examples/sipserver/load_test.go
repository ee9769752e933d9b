package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/procedures"
)

// The calls of BenchmarkLoad that are open at one time.
const callsAtOnce = "50"

func heapInUse() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // The second empties the pools.
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// SIPp makes b.N first-to-answer calls over TCP to an alias with two holders, as
// fast as they complete. One holder answers and the other is cancelled. A call that
// fails at any of the three fails the benchmark.
func BenchmarkLoad(b *testing.B) {
	s := startHere(b, trustLoopback...)
	address, dir := s.address.String(), b.TempDir()
	omar, petra := registeredPhone(b, address, "omar", overTCP), registeredPhone(b, address, "petra", overTCP)
	heap, goroutines := heapInUse(), runtime.NumGoroutine()

	many := []string{"-m", fmt.Sprint(b.N), "-timeout", "10m"}
	won, lost := omar.begin(dir, "answer", many...), petra.begin(dir, "cancelled", many...)
	omar.waitUntilListening()
	petra.waitUntilListening()
	b.ResetTimer()
	load := slices.Concat(many, toAlias("first-to-answer", "dispatcher"), []string{"-r", "100000", "-l", callsAtOnce, "-trace_rtt", "-rtt_freq", "1"})
	newPhone(b, address, "ines", overTCP).begin(dir, "call", load...)()
	b.StopTimer()
	won()
	lost()

	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "calls/s")
	setUps := setUpTimes(b, dir)
	b.ReportMetric(setUps[(len(setUps)*99-1)/100], "p99-ms")
	if b.N > 1 { // The first run only sizes the benchmark. Ended legs and transactions linger for 32 s.
		require.Eventually(b, func() bool { return s.stats() == procedures.Stats{} }, time.Minute, 100*time.Millisecond)
		time.Sleep(time.Second)
		b.ReportMetric((heapInUse()-heap)/1024, "KiB-left")
		b.ReportMetric(float64(runtime.NumGoroutine()-goroutines), "goroutines-left")
	}
}

// setUpTimes reads SIPp's milliseconds from INVITE to 200, shortest first.
func setUpTimes(b *testing.B, dir string) (times []float64) {
	files, err := filepath.Glob(filepath.Join(dir, "call_*_rtt.csv"))
	require.NoError(b, err)
	require.Len(b, files, 1)
	data, err := os.ReadFile(files[0])
	require.NoError(b, err)
	for _, row := range strings.Fields(string(data))[1:] {
		ms, err := strconv.ParseFloat(strings.Split(row, ";")[1], 64)
		require.NoError(b, err)
		times = append(times, ms)
	}
	require.Len(b, times, b.N)
	slices.Sort(times)
	return times
}
