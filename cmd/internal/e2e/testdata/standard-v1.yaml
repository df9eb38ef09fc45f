# The standard fixture of hdp-conformance. Load it into the server under test, then run:
# hdp-conformance run --target URL --fixture THIS_FILE
# If the server assigns its own ids, put those here. The file holds passwords: keep it private.
version: 1
missingUserId: 424242

tenants:
  - {id: 1, name: "System"}
  - {id: 26, name: "OrgA"}
  - {id: 261, name: "Örg <B> & \"Söhne\" 東京"}
  - {id: 1300, name: "0042"}

roles:
  - {id: 12, name: "Administrator", tenantId: 1, permissions: [1, 2, 11]}
  - {id: 14, name: "ViewUsers", tenantId: 1, permissions: [4, 21]}
  - {id: 71, name: "Operators", tenantId: 1, permissions: [11, 12, 25]}
  - {id: 72, name: "Staff", tenantId: 1, permissions: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]}
  - {id: 73, name: "Auditors", tenantId: 1, permissions: [8, 14, 18]}
  - {id: 81, name: "A Readers", tenantId: 26, permissions: [7]}
  - {id: 82, name: "A Owners", tenantId: 26, permissions: [12]}
  - {id: 83, name: "A Writers", tenantId: 26, permissions: [5]}
  - {id: 84, name: "A Auditors", tenantId: 26, permissions: [14]}
  - {id: 85, name: "A Managers", tenantId: 26, permissions: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 15, 16, 17, 18, 19, 20, 21, 25]}
  - {id: 391, name: "B Readers", tenantId: 261, permissions: [7]}
  - {id: 392, name: "B Staff", tenantId: 261, permissions: [8, 11]}
  - {id: 40001, name: "C Staff", tenantId: 1300, permissions: [7, 11]}
  - {id: 40002, name: "C Auditors", tenantId: 1300, permissions: [11, 14]}

accounts:
  # Administrator through a role, with no tenant access.
  - id: 101
    userName: "admin.role"
    tenantId: 1
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [71]}
    login: {passwordEnv: V1_PASSWORD}
  # Administrator by explicit grant. Its ViewUsers and its one tenant must not narrow that.
  - id: 102
    userName: "admin.explicit"
    tenantId: 1
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [72], permissions: [14, 12, 21]}
    tenantsAdministered: [261]
    login: {passwordEnv: V1_PASSWORD, disposable: true}
  # Administrator outside the system tenant, through the middle one of three roles, without MgmtAPI.
  - id: 203
    userName: "Admin.OrgA"
    tenantId: 26
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [81, 82, 83], permissions: [9]}
    login: {passwordEnv: V1_PASSWORD}
  # ViewUsers through a role and nothing else, administering its own tenant.
  - id: 204
    userName: "viewer.role"
    tenantId: 26
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [84]}
    tenantsAdministered: [26]
    login: {passwordEnv: V1_PASSWORD, disposable: true}
  # ViewUsers by explicit grant, in the middle of the list.
  - id: 1205
    userName: "viewer.explicit@example.com"
    tenantId: 261
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1, passwordExpiration: "2097-12-30 23:58:57"}
    permissions: {roles: [391], permissions: [3, 14, 19]}
    tenantsAdministered: [261]
    login: {passwordEnv: V1_PASSWORD, disposable: true}
  # ViewUsers through the last of three roles, beside an explicit grant of something else, administering every tenant but its own.
  - id: 106
    userName: "viewer.many"
    tenantId: 1
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [12, 72, 73], permissions: [17]}
    tenantsAdministered: [1300, 26, 261]
    login: {passwordEnv: V1_PASSWORD}
  # ViewUsers through the first of two roles, administering the system tenant alone.
  - id: 107
    userName: "viewer.system"
    tenantId: 1
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [73, 14]}
    tenantsAdministered: [1]
    login: {passwordEnv: V1_PASSWORD}
  # ViewUsers in the system tenant, administering one other. Its password holds a colon.
  - id: 108
    userName: "viewer.colon"
    tenantId: 1
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [72], permissions: [14]}
    tenantsAdministered: [26]
    login: {passwordEnv: V1_PASSWORD}
  # ViewUsers twice over, through a role and by explicit grant.
  - id: 70009
    userName: "Viewer Twice"
    tenantId: 1300
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [40001, 40002], permissions: [14]}
    tenantsAdministered: [1300]
    login: {passwordEnv: V1_PASSWORD}
  # ViewUsers with no tenant access: reads nothing.
  - id: 210
    userName: "member.orga"
    tenantId: 26
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [84], permissions: [11]}
    login: {passwordEnv: V1_PASSWORD}
  # The same in the system tenant, with nearly every permission but Administrator granted explicitly.
  - id: 111
    userName: "member.system"
    tenantId: 1
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [72], permissions: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15, 16, 17, 18, 19, 20, 21, 25]}
    login: {passwordEnv: V1_PASSWORD}
  # Tenant access and every other permission to manage users: reads nothing.
  - id: 212
    userName: "manager.orga"
    tenantId: 26
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [85]}
    tenantsAdministered: [26]
    login: {passwordEnv: V1_PASSWORD}
  # Access to every tenant, and the roles whose ids are 12 and 14: reads nothing.
  - id: 113
    userName: "manager.system"
    tenantId: 1
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [12, 14], permissions: [13, 15, 16]}
    tenantsAdministered: [1, 26, 261, 1300]
    login: {passwordEnv: V1_PASSWORD}
  # Neither permission nor access.
  - id: 70014
    userName: "plain.orgc"
    tenantId: 1300
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [40001]}
    login: {passwordEnv: V1_PASSWORD}
  # The same in the system tenant.
  - id: 115
    userName: "plain.system"
    tenantId: 1
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [72]}
    login: {passwordEnv: V1_PASSWORD}
  # An administrator, but inactive.
  - id: 116
    userName: "inactive.admin"
    tenantId: 1
    statusInfo: {status: 0, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [71]}
    login: {passwordEnv: V1_PASSWORD}
  # A viewer, but inactive.
  - id: 217
    userName: "inactive.viewer"
    tenantId: 26
    statusInfo: {status: 0, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [84]}
    tenantsAdministered: [26]
    login: {passwordEnv: V1_PASSWORD}
  # An administrator, but locked.
  - id: 118
    userName: "locked.admin"
    tenantId: 1
    statusInfo: {status: 1, accountLocked: true, accountLockedAt: "2024-07-04 15:06:07", accountLockedUntil: "2099-02-03 04:05:06"}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [71]}
    login: {passwordEnv: V1_PASSWORD}
  # A viewer, but locked, with no end to the lock.
  - id: 70019
    userName: "locked.viewer"
    tenantId: 1300
    statusInfo: {status: 1, accountLocked: true}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [40002]}
    tenantsAdministered: [1300]
    login: {passwordEnv: V1_PASSWORD}
  # An expired password that must be reset. The suite never logs in with it, but watches for it in answers.
  - id: 1220
    userName: "must.reset"
    tenantId: 261
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 2, passwordExpiration: "2021-01-01 00:00:00"}
    permissions: {roles: [392, 391], permissions: [7]}
    login: {passwordEnv: V1_PASSWORD}
  # A name of 128 characters, most of them more than one byte long.
  - id: 1221
    userName: "Long Name ÄÖÜßéñçøåÞ ЖЩЮЯжщюяΩλ 名前は長いですよ漢字 ÄÖÜßéñçøåÞ ЖЩЮЯжщюяΩλ 名前は長いですよ漢字 ÄÖÜßéñçøåÞ ЖЩЮЯжщюяΩλ 名前は長いですよ漢字 ÄÖÜßéñçøåÞ ЖЩЮЯ End"
    tenantId: 261
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [392]}
  # Markup, quotes, a double space, a combining accent and a letter beyond 16 bits, under an id that a 32-bit float rounds.
  - id: 16777217
    userName: "O'Neil  <b>&amp; \"Q\" CORP\\new/50%2B+$1 Renée 𠮷"
    tenantId: 26
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 2}
    permissions: {roles: [83, 81]}
  # Logs in through external services only, under other names.
  - id: 70023
    userName: "external.users"
    tenantId: 1300
    statusInfo: {status: 1, accountLocked: false}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [40001], permissions: [2, 9]}
    authenticationInfo: {authUsers: [{authUserName: "CN=Zoë Müller,OU=Staff", authServiceId: 57}, {authUserName: "shared", authServiceId: 57}, {authUserName: "shared", authServiceId: 58}, {authUserName: "Long Auth Name 0123456789 ÀÈÌÒÙàèìòù 0123456789 ÀÈÌÒÙàèìòù 0123456789 ÀÈÌÒÙàèìòù 0123456789 ÀÈÌÒÙàèìòù 0123456789 ÀÈÌÒÙàèìòù End", authServiceId: 58}]}
  # Inactive and locked at once, with an internal and an external login, under a name that looks like a number.
  - id: 224
    userName: "007"
    tenantId: 26
    statusInfo: {status: 0, accountLocked: true, accountLockedAt: "2025-11-12 00:30:00", accountLockedUntil: "2098-08-09 12:00:00"}
    passwordInfo: {passwordStatus: 1}
    permissions: {roles: [81]}
    authenticationInfo: {authUsers: [{authUserName: "agent.seven", authServiceId: 57}, {authUserName: "007", authServiceId: 1}]}
