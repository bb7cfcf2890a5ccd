//! Allocates the stock on hand, and the stock on order, to the jobs that need it.

use chrono::NaiveDate;
use foldhash::HashMap;
use rust_decimal::Decimal;

use crate::model::arm::{Activity, Part, ResourceItem};
use crate::model::entity::Id;
use crate::model::summary::{Material, MaterialSource, MaterialStatus};
use crate::model::units::Units;

/// The stock of a part that has not yet been reserved for any job.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Shelf {
    pub free: Decimal,
    /// If None, quantities are compared regardless of their unit.
    pub unit: Option<String>,
    pub is_always_there: bool,
    pub order: Option<Delivery>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Delivery {
    pub due: NaiveDate,
    /// If None, the order is assumed to cover any quantity.
    pub quantity: Option<Decimal>,
}

#[derive(Default)]
pub struct Storeroom {
    pub shelves: HashMap<Id<Part>, Shelf>,
    /// The stocked parts that provide each item of the catalogue.
    pub providers: HashMap<Id<ResourceItem>, Vec<Id<Part>>>,
    pub units: Units,
}

#[derive(Debug, Clone, Default)]
pub struct Job {
    pub materials: Vec<Material>,
    pub issued: Vec<Issued>,
}

/// The quantity of a part that was issued to a job, minus the quantity that the job returned.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Issued {
    /// None if the part was issued to the request as a whole.
    pub activity: Option<Id<Activity>>,
    pub part: Id<Part>,
    pub quantity: Decimal,
}

impl Issued {
    fn is_for(&self, material: &Material, part: Id<Part>) -> bool {
        self.part == part && self.activity.is_none_or(|activity| activity == material.activity)
    }
}

/// Whether a job's need for a material is met, and how.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cover {
    /// The material is ticked as on hand, or is always in stock, or is fully issued or reserved.
    There,
    /// The material with this index is used instead.
    Substitute(usize),
    /// The material is a kit that is not stocked itself, but all its contents are available.
    Contents,
    /// The missing quantity is on order, and is due on this day.
    OnOrder(NaiveDate),
    Lacking,
    /// The material is only a substitute, and is not needed.
    NotWanted,
}

/// How much of one material a job has, and how much it still needs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MaterialSupply {
    pub cover: Cover,
    pub part: Option<Id<Part>>,
    /// The quantity that has still to be issued from stock. It is zero if a substitute is used.
    pub wanted: Decimal,
    pub reserved: Decimal,
    pub issued: Decimal,
}

impl MaterialSupply {
    const NOTHING: Self = Self {
        cover: Cover::NotWanted,
        part: None,
        wanted: Decimal::ZERO,
        reserved: Decimal::ZERO,
        issued: Decimal::ZERO,
    };

    /// Whether the job will use this material itself, rather than a substitute or the contents of a kit.
    pub fn is_drawn_on(&self) -> bool {
        matches!(self.cover, Cover::There | Cover::OnOrder(_) | Cover::Lacking)
    }
}

impl Storeroom {
    /// Reserves stock for the jobs, in the order given. Materials that are ticked as on hand are reserved first,
    /// because someone has already set them aside. The result has an entry for each material of each job.
    pub fn reserve(&mut self, jobs: &mut [Job]) -> Vec<Vec<MaterialSupply>> {
        let mut all = Vec::with_capacity(jobs.len());
        for job in jobs.iter_mut() {
            let mut held = vec![MaterialSupply::NOTHING; job.materials.len()];
            for (at, held) in held.iter_mut().enumerate() {
                if job.materials[at].standing == MaterialStatus::Ticked {
                    let best = self.best_offer(job, at);
                    *held = MaterialSupply { cover: Cover::There, ..self.take(job, at, best) };
                }
            }
            all.push(held);
        }
        for (job, held) in jobs.iter_mut().zip(&mut all) {
            self.serve(job, held);
        }
        all
    }

    fn serve(&mut self, job: &mut Job, held: &mut [MaterialSupply]) {
        let is_wanted = |at: &usize| job.materials[*at].standing == MaterialStatus::Wanted;
        let (kits, others): (Vec<_>, Vec<_>) = (0..held.len())
            .filter(is_wanted)
            .partition(|&at| !job.materials[at].contents.is_empty());
        // A kit is handled before its contents, because a stocked kit can make the contents unnecessary.
        for &at in kits.iter().chain(&others) {
            if held[at].cover == Cover::NotWanted {
                self.provide(job, at, held);
            }
        }
        for at in kits {
            let is_stocked = held[at].part.is_some_and(|part| self.shelves.contains_key(&part));
            let contents = || job.materials[at].contents.iter().map(|&inner| held[inner]);
            let is_whole = contents().all(|it| it.cover == Cover::There);
            let is_from_stock =
                contents().any(|it| it.part.is_some_and(|part| self.shelves.contains_key(&part)));
            if held[at].cover == Cover::Lacking && !is_stocked && is_whole && is_from_stock {
                held[at] = MaterialSupply { cover: Cover::Contents, ..MaterialSupply::NOTHING };
            }
        }
    }

    /// Reserves the material or one of its substitutes, whichever is available soonest. If none is in stock or on
    /// order, reserves whatever quantity there is of the material itself.
    fn provide(&mut self, job: &mut Job, at: usize, held: &mut [MaterialSupply]) {
        let own = self.best_offer(job, at);
        let mut best = (at, own);
        for &other in &job.materials[at].substitutes {
            let is_settled = held[other].cover != Cover::NotWanted;
            let offer = if is_settled { held[other] } else { self.best_offer(job, other) };
            // Something that the job has already reserved for another need, such as a kit, uses no extra stock.
            let is_free = is_settled && offer.cover == Cover::There && own.issued.is_zero();
            if is_free || rank(&offer) < rank(&best.1) {
                best = (other, offer);
            }
        }
        let (chosen, offer) = best;
        if held[chosen].cover == Cover::NotWanted {
            held[chosen] = self.take(job, chosen, offer);
        }
        if chosen != at {
            held[at] =
                MaterialSupply { cover: Cover::Substitute(chosen), ..MaterialSupply::NOTHING };
        }
    }

    /// What a job could get of a material. Nothing is reserved.
    fn best_offer(&self, job: &Job, at: usize) -> MaterialSupply {
        let material = &job.materials[at];
        let parts = match &material.source {
            MaterialSource::Part(part) => std::slice::from_ref(part),
            MaterialSource::Catalogue(item) => {
                self.providers.get(item).map_or(&[][..], Vec::as_slice)
            }
            MaterialSource::Other => &[],
        };
        let offers = parts.iter().map(|&part| self.offer(job, material, part));
        offers
            .min_by_key(rank)
            .unwrap_or(MaterialSupply { cover: Cover::Lacking, ..MaterialSupply::NOTHING })
    }

    fn offer(&self, job: &Job, material: &Material, part: Id<Part>) -> MaterialSupply {
        let (amount, unit) = match &material.amount {
            Some((amount, unit)) => (*amount, Some(unit)),
            None => (Decimal::ZERO, None),
        };
        let lacking = MaterialSupply {
            cover: Cover::Lacking,
            part: Some(part),
            wanted: amount,
            ..MaterialSupply::NOTHING
        };
        let Some(shelf) = self.shelves.get(&part) else { return lacking };
        if shelf.is_always_there {
            return MaterialSupply { cover: Cover::There, wanted: Decimal::ZERO, ..lacking };
        }
        let in_stock_unit = |unit| self.units.in_stock_unit(amount, unit, shelf.unit.as_deref());
        let Some(amount) = unit.map_or(Some(amount), |unit| in_stock_unit(unit)) else {
            return MaterialSupply { wanted: Decimal::ZERO, ..lacking };
        };
        let theirs = job.issued.iter().filter(|line| line.is_for(material, part));
        let drawn: Decimal = theirs.map(|line| line.quantity).sum();
        let issued = drawn.clamp(Decimal::ZERO, amount.max(Decimal::ZERO));
        let wanted = amount - issued;
        let reserved = wanted.min(shelf.free).max(Decimal::ZERO);
        let is_there = match material.amount {
            Some(_) => reserved >= wanted,
            None => shelf.free > Decimal::ZERO || drawn > Decimal::ZERO,
        };
        let is_coming =
            |order: &Delivery| order.quantity.is_none_or(|left| left >= wanted - reserved);
        let coming = shelf.order.filter(is_coming).map(|order| Cover::OnOrder(order.due));
        let cover = if is_there { Cover::There } else { coming.unwrap_or(Cover::Lacking) };
        MaterialSupply { cover, part: Some(part), wanted, reserved, issued }
    }

    fn take(&mut self, job: &mut Job, at: usize, offer: MaterialSupply) -> MaterialSupply {
        let Some(part) = offer.part else { return offer };
        let mut to_count = offer.issued;
        for line in job.issued.iter_mut().filter(|line| line.is_for(&job.materials[at], part)) {
            let counted = to_count.min(line.quantity).max(Decimal::ZERO);
            line.quantity -= counted;
            to_count -= counted;
        }
        if let Some(shelf) = self.shelves.get_mut(&part) {
            shelf.free -= offer.reserved;
            if let Some(Delivery { quantity: Some(left), .. }) = &mut shelf.order {
                *left = (*left - (offer.wanted - offer.reserved)).max(Decimal::ZERO);
            }
        }
        offer
    }
}

/// Ranks an offer; lower is better. Of two available materials, the one already issued to the job is better.
fn rank(offer: &MaterialSupply) -> (u8, Option<NaiveDate>) {
    match offer.cover {
        Cover::There if offer.issued > Decimal::ZERO => (0, None),
        Cover::There => (1, None),
        Cover::OnOrder(day) => (2, Some(day)),
        _ => (3, None),
    }
}
