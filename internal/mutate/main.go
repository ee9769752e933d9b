// Mutate removes each check, and each row of a transition table, from package
// procedures in turn, and fails if the package's tests pass without one.
//
//	go run ./internal/mutate [-only REGEXP]
//
// The package is compiled once, with a switch at every site. No file is changed.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"time"
)

const (
	target = "procedures"
	// patience ends a run that a removal has sent into a loop.
	patience = time.Minute
)

func main() {
	only := flag.String("only", "", "try only the sites whose file or text matches this")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*only); err != nil {
		log.Fatal(err)
	}
}

func run(only string) error {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }() // It is only scratch.
	binary, sites, err := build(scratch)
	if err != nil {
		return err
	}
	if !passes(binary, 0) {
		return errors.New("the tests fail with nothing removed")
	}
	tried, survivors := map[kind]int{}, 0
	var (
		mu      sync.Mutex
		running sync.WaitGroup
		cores   = make(chan struct{}, runtime.NumCPU())
	)
	for _, s := range sites {
		if !wanted.MatchString(s.String()) {
			continue
		}
		tried[s.kind]++
		cores <- struct{}{}
		running.Add(1)
		go func() {
			defer func() { <-cores; running.Done() }()
			if passes(binary, s.number) {
				mu.Lock()
				defer mu.Unlock()
				survivors++
				fmt.Println("no test needs", s)
			}
		}()
	}
	running.Wait()
	fmt.Printf("removed %d checks and %d rows in turn; the tests passed without %d\n", tried[check], tried[row], survivors)
	if survivors > 0 {
		return errors.New("give each of those a test, or delete it")
	}
	return nil
}

// build compiles the package's tests with every site switched by the environment.
func build(scratch string) (binary string, sites []site, _ error) {
	paths, err := filepath.Glob(filepath.Join(target, "*.go"))
	if err != nil || len(paths) == 0 {
		return "", nil, errors.New("run this from the top of the module")
	}
	sources := map[string][]byte{filepath.Join(target, "mutant.go"): []byte(switches)}
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		source, err := os.ReadFile(path)
		if err == nil {
			sources[path], sites, err = instrument(path, source, sites)
		}
		if err != nil {
			return "", nil, err
		}
	}
	replace := map[string]string{}
	for path, source := range sources {
		replace[path] = filepath.Join(scratch, filepath.Base(path))
		if err := os.WriteFile(replace[path], source, 0o600); err != nil {
			return "", nil, err
		}
	}
	overlay, binary := filepath.Join(scratch, "overlay.json"), filepath.Join(scratch, "tests")
	data, _ := json.Marshal(map[string]map[string]string{"Replace": replace}) // Strings always marshal.
	if err := os.WriteFile(overlay, data, 0o600); err != nil {
		return "", nil, err
	}
	if out, err := exec.Command("go", "test", "-c", "-vet=off", "-overlay", overlay, "-o", binary, "./"+target).CombinedOutput(); err != nil {
		return "", nil, fmt.Errorf("compiling: %w\n%s", err, out)
	}
	return binary, sites, nil
}

// passes runs the tests with one site removed, or with none for zero.
func passes(binary string, number int) bool {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	tests := exec.CommandContext(ctx, binary, "-test.failfast", "-test.short")
	tests.Dir, tests.Env = target, append(os.Environ(), fmt.Sprint("MUTANT=", number))
	return tests.Run() == nil
}
