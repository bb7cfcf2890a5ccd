//! Reads the versions and the views of parts and assets, which have the same form in both schemas.

use super::reading::ReadState;
use super::unread::is_blank;
use crate::exchange::merge::batch;
use crate::model::arm::{AffectedItemsAssignment, Kind, ProductVersion};
use crate::model::entity::{Ref, Value};

impl ReadState<'_> {
    /// Declares a version of a part or an asset, and returns whether it did. A version with no id exists only because
    /// the schema requires one, so references to that version resolve to its product instead.
    pub fn declare_product_version(&mut self, version: usize) -> bool {
        let Some(parameters) = self.parameters(version) else { return false };
        let Some(product) = self.target(parameters.follow("of_product")) else { return false };
        let has_versions = [Kind::Part, Kind::ProductAsIndividual]
            .into_iter()
            .any(|kind| self.is_node_of(product, kind));
        let is_dex_or_empty = match parameters["id"].as_text() {
            Some(_) if self.is_from_wrenchdesk() => false,
            _ => is_blank(&parameters["id"]),
        };
        if is_dex_or_empty || !has_versions {
            self.instance_uses[version] = self.instance_uses[product];
            return false;
        }
        self.declare(version, Kind::ProductVersion);
        if let Some((version, product)) = self.node(version).zip(self.node(product)) {
            self.products_of_versions.insert(version, product);
        }
        true
    }

    /// Makes references to each view resolve to the view's version. The contexts of a view are ignored, because they
    /// only say whose view it is.
    pub fn resolve_views(&mut self, entity: &str, version_attribute: &str, contexts: &[&str]) {
        for view in self.instances_of(&[entity]) {
            if let Some(parameters) = self.parameters(view)
                && let Some(version) = self.target(parameters.follow(version_attribute))
            {
                contexts.iter().for_each(|context| parameters.accept(context));
                self.instance_uses[view] = self.instance_uses[version];
            }
        }
    }
}

/// Adds the asset to the affected items of each request that affects a version of the asset, so that the request
/// appears in the asset's history.
pub fn add_assets_of_versions(reading: &mut ReadState) {
    if reading.products_of_versions.is_empty() || reading.is_from_wrenchdesk() {
        return;
    }
    let nodes = &mut reading.batch.nodes;
    for at in 0..nodes.len() {
        if nodes[at].kind != Kind::AffectedItemsAssignment || nodes[at].is_left_out {
            continue;
        }
        let mut items: Vec<Ref> = nodes[at].values[AffectedItemsAssignment::items].refs().collect();
        for version in items.clone().into_iter().filter(|item| item.kind == Kind::ProductVersion) {
            let Some(version) = batch::index(version).map(|at| &nodes[at]) else { continue };
            for product in version.values[ProductVersion::of_product].refs() {
                if product.kind == Kind::ProductAsIndividual && !items.contains(&product) {
                    items.push(product);
                }
            }
        }
        let items = Value::List(items.into_iter().map(Value::Ref).collect());
        nodes[at].values[AffectedItemsAssignment::items.index] = items;
    }
}
