//! An OpenAPI document and Swagger UI for the routes of a Vesna application.
