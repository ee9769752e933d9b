<?xml version="1.0" encoding="UTF-8"?>
<!-- A client registers with its password (RFC 3261 clauses 10 and 22). -->
<scenario name="register">
  <send retrans="500"><![CDATA[
    REGISTER sip:rail.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@rail.example>;tag=[pid]-[call_number]
    To: <sip:[user]@rail.example>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    Expires: 600000
    Content-Length: 0
  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:rail.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@rail.example>;tag=[pid]-[call_number]
    To: <sip:[user]@rail.example>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    [authentication]
    Expires: 600000
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
</scenario>
