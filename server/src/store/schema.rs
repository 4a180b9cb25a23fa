//! The tables. A change is a new migration at the end: those that were released never change.

/// Each one takes the database from the version before it to its own, counted from 1.
pub(super) const MIGRATIONS: [&str; 2] = [VERSION_1, VERSION_2];

const VERSION_1: &str = "
CREATE TABLE revisions (
    model TEXT NOT NULL,
    number INTEGER NOT NULL,
    published INTEGER NOT NULL,
    file TEXT NOT NULL,
    source BLOB NOT NULL,
    policy TEXT NOT NULL,
    tolerance_mm REAL,
    ticket_seconds INTEGER,
    followed BLOB NOT NULL,
    design BLOB NOT NULL,
    PRIMARY KEY (model, number)
) STRICT;

CREATE TABLE views (
    model TEXT NOT NULL,
    number INTEGER NOT NULL,
    role TEXT NOT NULL,
    digest BLOB NOT NULL,
    legend BLOB NOT NULL,
    PRIMARY KEY (model, number, role),
    FOREIGN KEY (model, number) REFERENCES revisions ON DELETE CASCADE
) STRICT;

-- Kept when a revision is removed, because the audit log needs the names of its features.
CREATE TABLE manifests (
    digest BLOB PRIMARY KEY,
    bytes BLOB NOT NULL
) STRICT;

CREATE TABLE invitations (
    id INTEGER PRIMARY KEY,
    secret_hash BLOB NOT NULL UNIQUE,
    model TEXT NOT NULL,
    role TEXT NOT NULL,
    user TEXT NOT NULL,
    created INTEGER NOT NULL,
    expires INTEGER,
    revoked INTEGER,
    key BLOB
) STRICT;

-- A run is noted before it is sent, so a client that never acknowledges is in the log too.
CREATE TABLE deliveries (
    invitation INTEGER NOT NULL REFERENCES invitations,
    view BLOB NOT NULL,
    run INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    sent INTEGER NOT NULL,
    received INTEGER,
    PRIMARY KEY (invitation, view, run)
) STRICT, WITHOUT ROWID;

-- A ticket lets its bearer get any of the view from peers, so the log shows it.
CREATE TABLE tickets (
    invitation INTEGER NOT NULL REFERENCES invitations,
    revision INTEGER NOT NULL,
    serial INTEGER NOT NULL,
    issued INTEGER NOT NULL,
    expires INTEGER NOT NULL,
    PRIMARY KEY (invitation, revision)
) STRICT;

CREATE TABLE packages (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    model TEXT NOT NULL,
    role TEXT NOT NULL,
    user TEXT,
    created INTEGER NOT NULL,
    policy TEXT NOT NULL,
    record BLOB NOT NULL,
    file BLOB NOT NULL,
    returned BLOB,
    returned_by TEXT,
    accepted_as INTEGER
) STRICT;

CREATE TABLE events (
    at INTEGER NOT NULL,
    invitation INTEGER NOT NULL REFERENCES invitations,
    event TEXT NOT NULL,
    detail TEXT NOT NULL,
    PRIMARY KEY (at, invitation, event, detail)
) STRICT;

CREATE TABLE operations (
    model TEXT NOT NULL,
    position INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (model, position)
) STRICT;

CREATE TABLE refusals (
    at INTEGER NOT NULL,
    invitation INTEGER REFERENCES invitations,
    host TEXT NOT NULL,
    reason TEXT NOT NULL
) STRICT;
";

const VERSION_2: &str = "
-- What each role has been kept from. `earliest` is the first revision that shows none of it.
CREATE TABLE memories (
    model TEXT NOT NULL,
    role TEXT NOT NULL,
    earliest INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (model, role)
) STRICT;

-- The public half of server.key, so that another home's key is noticed.
CREATE TABLE server_key (
    only INTEGER PRIMARY KEY CHECK (only = 1),
    public BLOB NOT NULL
) STRICT;

-- A revision of format 1 was made without a memory.
ALTER TABLE revisions ADD COLUMN format INTEGER NOT NULL DEFAULT 1;

-- What the owner has done, for the audit log.
CREATE TABLE owner_events (
    at INTEGER NOT NULL,
    model TEXT NOT NULL,
    role TEXT NOT NULL,
    user TEXT NOT NULL,
    revision INTEGER,
    event TEXT NOT NULL,
    detail TEXT NOT NULL
) STRICT;

-- A link is bound to the first so many keys that use it. `origin` is that of its page, if it is a web link.
ALTER TABLE invitations ADD COLUMN devices INTEGER NOT NULL DEFAULT 1;
ALTER TABLE invitations ADD COLUMN origin TEXT;
CREATE TABLE link_keys (
    invitation INTEGER NOT NULL REFERENCES invitations,
    key BLOB NOT NULL,
    PRIMARY KEY (invitation, key)
) STRICT, WITHOUT ROWID;
INSERT INTO link_keys SELECT id, key FROM invitations WHERE key IS NOT NULL;
ALTER TABLE invitations DROP COLUMN key;

-- The revision that it was checked out from, and the hash of the file that was last reconciled.
ALTER TABLE packages ADD COLUMN revision INTEGER;
ALTER TABLE packages ADD COLUMN reconciled BLOB;

-- A returned file in pieces, so that it is never in the server's memory at once.
CREATE TABLE returned_pieces (
    package INTEGER NOT NULL REFERENCES packages ON DELETE CASCADE,
    position INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (package, position)
) STRICT;
INSERT INTO returned_pieces SELECT id, 0, returned FROM packages WHERE returned IS NOT NULL;
ALTER TABLE packages DROP COLUMN returned;

-- Version 1 wrote a package by the rules alone. After a live change those may have missed a secret, so a package that
-- followed one for a role with secrets gets no revision, and must be checked out again before it is downloaded.
-- A legend ends with the number of its secrets only if that is 0.
UPDATE packages SET revision = coalesce(
    (SELECT max(number) FROM revisions WHERE model = packages.model AND published <= packages.created), 1);
UPDATE packages SET revision = NULL WHERE EXISTS (
    SELECT 1 FROM revisions JOIN views USING (model, number)
    WHERE model = packages.model AND number = packages.revision AND role = packages.role
    AND revisions.file LIKE 'the work of %' AND substr(legend, -1) != x'00');
";
