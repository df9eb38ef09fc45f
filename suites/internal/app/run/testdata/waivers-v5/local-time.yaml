# The failures that hdp-conformance found on 2026-12-25. A run with --waivers accepts these, and no other.
# Replace a reason with your own, and remove a waiver when its fault is fixed.
version: 1
waivers:
  - requirement: RESPONSE-STATUS-INFO
    reason: the server writes $.passwordInfo.passwordExpiration, $.statusInfo.accountLockedAt and $.statusInfo.accountLockedUntil in a time zone that is +1 h from UTC
    cases:
      - subject: ["007", barred.admin, 'd''Arcy, J; ops|dev_1', locked.admin]
        path: [$.statusInfo.accountLockedAt, $.statusInfo.accountLockedUntil]
  - requirement: RESPONSE-PASSWORD-INFO
    reason: the server writes $.passwordInfo.passwordExpiration, $.statusInfo.accountLockedAt and $.statusInfo.accountLockedUntil in a time zone that is +1 h from UTC
    cases:
      - subject: [Renée, admin.and.viewer, must.reset, "null", viewer.explicit.ID, "\U00020BB7田 Yoshida"]
        path: $.passwordInfo.passwordExpiration
