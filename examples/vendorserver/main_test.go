package main

func Example() {
	main()
	// Output:
	// omar affiliates: done
	// ines calls: 403 Forbidden, warning 120: user is not affiliated to this group
	// radio: raise the bearers to emergency
	// media: connect sip:omar@rail.example
	// media: connect sip:ines@rail.example
	// ines calls in an emergency: established
}
