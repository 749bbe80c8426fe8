//! The filters that properties switch on.

use crate::auto_configuration::bound;
use crate::filter_properties::{CompressionProperties, CorsProperties, RateLimitProperties, RequestIdProperties};
use crate::properties::{Forwarding, ServerProperties};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Failure, Plan};
use vesna_web::filters::{
    AccessLogFilter, CompressionFilter, CorsFilter, ForwardedFilter, HiddenMethodFilter, MemoryRateLimiter,
    RateLimitFilter, RequestIdFilter,
};
use vesna_web::{Filter, RateLimiter, Router};

const FORWARDING: &str = "server.forward-headers-strategy";

/// Forwarded headers, request ids, the access log, compression, CORS, the rate limit and hidden methods, in that order.
#[derive(Clone, Copy, Debug)]
pub struct WebFiltersAutoConfiguration;

#[auto_configuration(after = "WebServerAutoConfiguration", when = bean::<Router>())]
impl WebFiltersAutoConfiguration {
    #[bean(
        provides = dyn Filter,
        order = -1000,
        when = [
            any((property(FORWARDING).having_value("native"), property(FORWARDING).having_value("framework"))),
            missing_bean::<ForwardedFilter>()
        ]
    )]
    fn forwarded_filter(server: Arc<ServerProperties>) -> ForwardedFilter {
        match server.forward_headers_strategy {
            Forwarding::Framework => ForwardedFilter::from_any_proxy(),
            _ => ForwardedFilter::from_private_proxies(),
        }
    }

    #[bean(
        provides = dyn Filter,
        order = -900,
        when = [
            enabled("server.request-id.enabled")
                .described("Whether each request gets an id, in its response and its log lines."),
            missing_bean::<RequestIdFilter>()
        ]
    )]
    fn request_id_filter(
        environment: Environment,
        properties: Arc<RequestIdProperties>,
    ) -> Result<RequestIdFilter, Fault> {
        properties.filter(&environment)
    }

    #[bean(
        provides = dyn Filter,
        order = -800,
        when = [
            enabled("server.accesslog.enabled").described("Whether each request is logged, under the name `access`."),
            missing_bean::<AccessLogFilter>()
        ]
    )]
    fn access_log_filter() -> AccessLogFilter {
        AccessLogFilter
    }

    #[bean(
        provides = dyn Filter,
        order = -700,
        when = [
            enabled("server.compression.enabled").described("Whether responses are compressed with gzip."),
            missing_bean::<CompressionFilter>()
        ]
    )]
    fn compression_filter(
        environment: Environment,
        properties: Arc<CompressionProperties>,
    ) -> Result<CompressionFilter, Fault> {
        properties.filter(&environment)
    }

    /// Always there, since a route can have a setting of its own.
    #[bean(provides = dyn Filter, order = -600, when = missing_bean::<CorsFilter>())]
    fn cors_filter(
        environment: Environment,
        router: Arc<Router>,
        properties: Arc<CorsProperties>,
    ) -> Result<CorsFilter, Fault> {
        Ok(CorsFilter::new(&router, properties.global(&environment)?))
    }

    #[bean(provides = dyn RateLimiter, on_demand, when = missing_bean::<dyn RateLimiter>())]
    fn rate_limiter(properties: Arc<RateLimitProperties>) -> MemoryRateLimiter {
        MemoryRateLimiter::new(properties.max_clients.get())
    }

    #[bean(
        provides = dyn Filter,
        order = -500,
        when = [
            enabled("server.rate-limit.enabled").described("Whether a client that asks too often gets 429."),
            missing_bean::<RateLimitFilter>()
        ]
    )]
    fn rate_limit_filter(
        environment: Environment,
        limiter: Arc<dyn RateLimiter>,
        properties: Arc<RateLimitProperties>,
    ) -> Result<RateLimitFilter, Fault> {
        Ok(RateLimitFilter::new(limiter, properties.paths(&environment)?, properties.requests, properties.period))
    }

    #[bean(
        provides = dyn Filter,
        order = -450,
        when = enabled("vesna.mvc.hiddenmethod.filter.enabled")
            .described("Whether a posted form's field `_method` makes it a PUT, PATCH or DELETE.")
    )]
    fn hidden_method_filter() -> HiddenMethodFilter {
        HiddenMethodFilter
    }
}

/// Finds for `--check` what the constructors would.
#[vesna::hook(validator)]
fn check(plan: &Plan) -> Result<(), Failure> {
    let environment = plan.environment();
    let faults = [
        bound::<RequestIdProperties>(plan, "request_id_filter", "server.request-id")
            .and_then(|own| own.filter(environment).err()),
        bound::<CompressionProperties>(plan, "compression_filter", "server.compression")
            .and_then(|own| own.filter(environment).err()),
        bound::<CorsProperties>(plan, "cors_filter", "vesna.web.cors").and_then(|own| own.global(environment).err()),
        bound::<RateLimitProperties>(plan, "rate_limit_filter", "server.rate-limit")
            .and_then(|own| own.paths(environment).err()),
    ];
    Failure::check(faults.into_iter().flatten())
}
