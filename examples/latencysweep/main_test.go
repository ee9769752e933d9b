package main

func Example() {
	main()
	// Output:
	// resolution,backhaul_ms,p50_ms,p95_ms,within_limit
	// forward,5,400,486,1.00
	// forward,200,790,876,1.00
	// query,5,400,486,1.00
	// query,200,790,876,1.00
	// redirect,5,609,702,1.00
	// redirect,200,999,1092,0.51
}
