# A version 1 file with every key. Later releases must read it unchanged.
version: 1
waivers:
  - {requirement: RESPONSE-IDENTITY, reason: "fixed in the next release", expires: 2097-03-31}
  - requirement: RESPONSE-LONG-NAME
    reason: the column is too narrow
    cases:
      - {caller: "*", subject: 1221, details: true, path: $.userName}
      - {subject: "Long Name *", details: false}
