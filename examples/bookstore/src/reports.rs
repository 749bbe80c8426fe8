//! A job that one instance runs for all.

use crate::catalogue::Books;
use crate::checkout::Orders;
use crate::entities::report::{self, Model as Report};
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_data::prelude::*;
use vesna_starter_scheduling::prelude::*;

#[repository(report::Entity)]
trait Reports {}

#[component]
struct Reporter {
    books: Arc<dyn Books>,
    orders: Arc<dyn Orders>,
    reports: Arc<dyn Reports>,
}

#[jobs]
impl Reporter {
    #[scheduled(cron = "${bookstore.report.cron}", once_per_cluster)]
    async fn report(&self) -> Result<()> {
        let (orders, sold_out) =
            (self.orders.count().await?.try_into()?, self.books.count_by_stock(0).await?.try_into()?);
        self.reports.insert(Report { orders, sold_out, ..Report::default() }).await?;
        vesna::tracing::info!(orders, sold_out, "Made the report");
        Ok(())
    }
}
