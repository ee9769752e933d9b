<?xml version="1.0" encoding="UTF-8"?>
<!-- A client publishes the aliases or groups that it wants (TS 24.379 9A.2.1.2 and 9.2.1.2). -->
<scenario name="publish">
  <send retrans="500"><![CDATA[
    PUBLISH sip:mcptt@rail.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@rail.example>;tag=[pid]-[call_number]
    To: <sip:mcptt@rail.example>
    Call-ID: [call_id]
    CSeq: 1 PUBLISH
    P-Asserted-Identity: <sip:[user]@rail.example>
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=next
    Content-Length: [len]

    --next
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><mcptt-request-uri type="Normal"><mcpttURI>sip:[user]@rail.example</mcpttURI></mcptt-request-uri></mcptt-Params></mcpttinfo>
    --next
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:fa="urn:3gpp:ns:mcpttPresInfoFA:1.0" xmlns:pi="urn:3gpp:ns:mcpttPresInfo:1.0"
    entity="sip:[user]@rail.example"><tuple id="urn:uuid:0"><status>[wanted]</status></tuple></presence>
    --next--
  ]]></send>
  <recv response="200"/>
</scenario>
