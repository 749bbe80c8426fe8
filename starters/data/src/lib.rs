//! Databases for Vesna: data sources, migrations, repositories and transactions.
