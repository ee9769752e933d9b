<?xml version="1.0" encoding="UTF-8"?>
<!-- A client fetches the status of its aliases (TS 24.379 9A.2.1.3). -->
<scenario name="subscribe">
  <send retrans="500"><![CDATA[
    SUBSCRIBE sip:mcptt@rail.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@rail.example>;tag=[pid]-[call_number]
    To: <sip:mcptt@rail.example>
    Call-ID: [call_id]
    CSeq: 1 SUBSCRIBE
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    P-Asserted-Identity: <sip:[user]@rail.example>
    Event: presence
    Expires: 0
    Accept: application/pidf+xml
    Content-Type: multipart/mixed;boundary=next
    Content-Length: [len]

    --next
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><mcptt-request-uri type="Normal"><mcpttURI>sip:[user]@rail.example</mcpttURI></mcptt-request-uri><anyExt><request-type>functional-alias-status-determination</request-type></anyExt></mcptt-Params></mcpttinfo>
    --next--
  ]]></send>
  <recv response="200"/>
  <recv request="NOTIFY"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
</scenario>
