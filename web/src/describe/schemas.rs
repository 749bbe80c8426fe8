//! The schemas of Vesna's own types.

use crate::{Json, Problem, Upload};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use std::borrow::Cow;
use std::marker::PhantomData;

/// The schema of a `Page<T>`, for a field of that type: `#[schemars(with = "PageSchema<Book>")]`.
#[derive(Debug)]
pub struct PageSchema<T>(PhantomData<T>);

impl<T: JsonSchema> JsonSchema for PageSchema<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}Page", T::schema_name()).into()
    }

    fn schema_id() -> Cow<'static, str> {
        format!("vesna::Page<{}>", T::schema_id()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let count =
            |format, doc| json_schema!({ "type": "integer", "format": format, "minimum": 0, "description": doc });
        json_schema!({
            "description": "One page of a list.",
            "type": "object",
            "required": ["content", "page"],
            "properties": {
                "content": generator.subschema_for::<Vec<T>>(),
                "page": {
                    "type": "object",
                    "required": ["size", "number", "totalElements", "totalPages"],
                    "properties": {
                        "size": count("uint32", "How many items a full page has."),
                        "number": count("uint32", "The number of this page, counted from 0."),
                        "totalElements": count("uint64", "How many items the whole list has."),
                        "totalPages": count("uint64", "How many pages the whole list has."),
                    },
                },
            },
        })
    }
}

impl JsonSchema for Problem {
    fn schema_name() -> Cow<'static, str> {
        "Problem".into()
    }

    fn schema_id() -> Cow<'static, str> {
        "vesna::Problem".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let text = |doc| json_schema!({ "type": "string", "description": doc });
        json_schema!({
            "description": "An error, as RFC 9457 problem details. It can have further members.",
            "type": "object",
            "required": ["title", "status"],
            "properties": {
                "type": text("A URI for the kind of problem."),
                "title": text("The kind of problem, in a few words."),
                "status": { "type": "integer", "minimum": 100, "maximum": 999, "examples": [400] },
                "detail": text("What went wrong this time."),
                "instance": text("The path of the request."),
                "errors": {
                    "description": "The values of the request that are missing or not valid.",
                    "type": "array",
                    "items": {
                        "type": "object",
                        "required": ["field", "message"],
                        "properties": {
                            "field": text("The path of the value, such as `lines[0].count`."),
                            "message": text("What is wrong with it."),
                        },
                    },
                },
            },
        })
    }
}

impl JsonSchema for Upload {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Upload".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "format": "binary", "contentMediaType": "application/octet-stream" })
    }
}

impl<T: JsonSchema> JsonSchema for Json<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn schema_id() -> Cow<'static, str> {
        format!("vesna::Json<{}>", T::schema_id()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}
