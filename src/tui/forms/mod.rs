//! Every form of the desk: its fields, and what saving it does.

mod activity;
mod asset;
mod assignment;
pub mod attachments;
mod booking;
mod cost;
mod crafts;
mod duplicates;
mod estimate;
mod export;
mod found;
pub mod import;
mod marked;
mod meters;
mod note;
pub mod other_fact;
pub mod plans;
mod quick_fix;
mod rate;
mod register;
mod request;
mod resource;
mod shifts;
mod shortest;
mod status;
pub mod steps;
mod stock;
mod timing;
mod when_done;
mod work_done;

use chrono::NaiveDate;

use super::widgets::form::{Field, FieldId, Fields, Form, OfferSource};
use crate::error::{FieldKey, Result};
use crate::exchange::TableKind;
use crate::language::{marked, tr};
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::period::Period;
use crate::model::words::Priority;
use crate::work::activities::resource::NeedId;
use crate::work::plant::register::Register;
use crate::work::requests::note::NoteId;
use crate::work::schedule::people::PersonId;
use crate::work::{Planner, Site};

const WHEN_HINT: &str = marked!("now; or earlier: 14:40, yesterday, fri 8:15");

/// The person or organization in a field.
fn chosen_party(fields: &Fields, by: FieldId, planner: &mut Planner) -> Result<Option<Party>> {
    fields.items(by, planner)?.pop().map(TryInto::try_into).transpose()
}

/// What a form is for. The form is made from this and the store alone.
///
/// The names of the variants and of their fields are written to draft files, and must not change.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum FormKind {
    NewRequest,
    /// Raises a request, and plans it as one activity.
    NewJob,
    /// Plans each of these requests as one activity.
    Estimate(Vec<Id<WorkRequest>>),
    /// Raises a request on these assets, and completes it.
    QuickFix(Vec<Id<Asset>>),
    /// The table of a request's steps. It may start with those of an earlier request.
    RequestSteps {
        request: Id<WorkRequest>,
        like: Option<Id<WorkRequest>>,
    },
    PlanSteps(Id<ActivityMethod>),
    NewJobPlan,
    MergeEntries(Register, Vec<Ref>),
    MoveAssets(Vec<Id<Asset>>),
    AssetField(Vec<Id<Asset>>),
    Spares(Id<Asset>),
    CopyRequest(Id<WorkRequest>),
    MergeRequests(Vec<Id<WorkRequest>>),
    EditRequest(Id<WorkRequest>),
    ReviseRequest(Id<WorkRequest>),
    /// Makes the same changes to each of these requests.
    EditRequests(Vec<Ref>),
    /// Makes the same changes to each of these activities.
    EditActivities(Vec<Ref>),
    /// Sets the status of these requests or activities.
    SetStatus(Vec<Ref>),
    CorrectStatus(Ref),
    /// Adds a note to each of these requests or activities.
    AddNote(Vec<Ref>),
    CorrectNote(NoteId),
    Authorise(Vec<Id<WorkRequest>>),
    /// Authorises the request, and goes on to its first activity.
    AuthoriseToPlan(Id<WorkRequest>),
    EditOrder(Id<WorkOrder>),
    NewActivity(Id<WorkRequest>),
    /// Edits an activity of this request. None is for an activity that belongs to no request.
    EditActivity(Option<Id<WorkRequest>>, Id<Activity>),
    /// Adds a required resource to one of these activities or methods. The first is suggested.
    NewNeed(Vec<Ref>),
    EditNeed(NeedId, Vec<Ref>),
    /// Links a required resource to one of these others.
    NewLink(Id<RequiredResource>, Vec<Id<RequiredResource>>),
    EditLink(Id<RequiredResourceRelationship>, Vec<Id<RequiredResource>>),
    /// Assigns a person or a crew to the items in `on`. The user may choose others from `offered`.
    Assign {
        on: Vec<Ref>,
        offered: Vec<Ref>,
    },
    /// Edits an assignment on the items in `offered`, and leaves it as it is on any others.
    Reassign {
        assignment: Id<PartyAssignment>,
        offered: Vec<Ref>,
    },
    /// Assigns a place to some of these items. The first is suggested.
    Place(Vec<Ref>),
    EditPlace(Id<LocationAssignment>),
    Entry(Register, Option<Ref>),
    Version(Id<Requirement>, Option<Id<RequirementVersion>>),
    SaveView {
        query: String,
        sort: String,
        #[serde(default)]
        columns: Option<String>,
    },
    /// The kind that the table is taken to list, where the key was pressed.
    #[serde(skip)]
    Import(Option<TableKind>),
    #[serde(skip)]
    ExportList(TableKind),
    #[serde(skip)]
    ExportEntries(Register, Vec<Ref>),
    /// Exports requests. If a week is given, the form suggests exporting that.
    #[serde(skip)]
    Export {
        query: String,
        marked: Vec<Id<WorkRequest>>,
        week: Option<NaiveDate>,
        /// The person whose part of the week is suggested.
        who: Option<PersonId>,
    },
    SavePlan(Id<WorkRequest>),
    /// Adds a step to the job plan, or edits the step that is given second.
    Step(Id<ActivityMethod>, Option<Id<ActivityMethod>>),
    Preventive(Option<Id<PreventivePlan>>),
    /// Edits several routines at once.
    Routines(Vec<Id<PreventivePlan>>),
    /// A round of the meters of these assets and of all below them. With no assets, of every meter.
    Readings(Vec<Id<Asset>>),
    NewMeter(Option<Id<Asset>>),
    CorrectReading(Id<MeterReading>),
    Craft(Option<Id<ResourceItem>>),
    Absence(Option<Id<Absence>>),
    Complete(Id<Activity>),
    CompleteSeveral(Vec<Id<Activity>>),
    /// Completes these requests, with whatever is left to do of them.
    CompleteRequests(Vec<Ref>),
    Shortest(Id<WorkRequest>),
    /// Sets a person's crafts and shifts. With None it adds someone to the roster.
    Shifts(Option<PersonId>),
    /// Adds an absence of this person.
    Away(PersonId),
    /// Adds a stop window. A weekday means that of the week of this Monday.
    NewStop(NaiveDate),
    EditStop(Id<StopWindow>),
    Move(Id<Activity>),
    Book(Id<Activity>),
    CorrectBooking(Id<Booking>),
    /// Moves these parts, or asks which. `job` is suggested for an issue or a return.
    Movement {
        kind: MovementKind,
        parts: Vec<Id<Part>>,
        job: Option<Ref>,
    },
    CorrectMovement(Id<StockMovement>),
    /// Sets how these parts are kept.
    Keeping(Vec<Id<Part>>),
    #[serde(skip)]
    ToOrder,
    NewCost(Id<WorkRequest>),
    CorrectCost(Id<OtherCost>),
    /// Edits a fact that has no form of its own. For such a record, both are that record.
    OtherFact {
        fact: Ref,
        about: Ref,
    },
    /// Links an activity to one of these others, or edits a link that it has.
    ActivityLink {
        activity: Id<Activity>,
        link: Option<Id<ActivityRelationship>>,
        others: Vec<Id<Activity>>,
    },
    /// Adds a version to a part or an asset, or edits one.
    ProductVersion(Ref, Option<Id<ProductVersion>>),
    /// Edits the checks of an activity, a step or a job plan.
    Checks(Ref),
    /// Edits the results of a request or an activity.
    Results(Ref),
    Failure(Id<WorkRequest>),
    FailureLists,
    Permit(Ref),
    Safety(Ref),
    #[serde(skip)]
    Print(Vec<Id<WorkRequest>>),
    #[serde(skip)]
    ExportReport(Period),
}

impl FormKind {
    /// The form that completes these activities. None if there are none.
    pub fn complete(chosen: &[Ref]) -> Option<Self> {
        let activities: Vec<_> = chosen.iter().filter_map(|item| item.to()).collect();
        match activities[..] {
            [] => None,
            [only] => Some(Self::Complete(only)),
            _ => Some(Self::CompleteSeveral(activities)),
        }
    }

    /// Whether saving writes over what a record held when the form was made.
    pub fn is_edit(&self) -> bool {
        use FormKind::*;
        matches!(
            self,
            EditRequest(_)
                | RequestSteps { .. }
                | PlanSteps(_)
                | Spares(_)
                | ReviseRequest(_)
                | CorrectStatus(_)
                | CorrectNote(_)
                | EditOrder(_)
                | EditActivity(..)
                | EditNeed(..)
                | EditLink(..)
                | Reassign { .. }
                | EditPlace(_)
                | Entry(_, Some(_))
                | Version(_, Some(_))
                | Step(_, Some(_))
                | Preventive(Some(_))
                | Routines(_)
                | CorrectReading(_)
                | Craft(Some(_))
                | Absence(Some(_))
                | Shifts(Some(_))
                | EditStop(_)
                | CorrectBooking(_)
                | CorrectMovement(_)
                | Keeping(_)
                | CorrectCost(_)
                | OtherFact { .. }
                | ActivityLink { link: Some(_), .. }
                | ProductVersion(_, Some(_))
                | Checks(_)
                | Results(_)
                | Failure(_)
                | FailureLists
                | Safety(_)
        )
    }

    pub fn form(&self, site: &Site) -> Result<Form> {
        let mut form = match self {
            Self::Checks(holder) => found::checks(site, *holder),
            Self::Results(item) => found::results(site, *item),
            Self::Failure(request) => found::failure(site, *request),
            Self::FailureLists => found::failure_lists(site),
            Self::Permit(item) => found::permit(site, *item),
            Self::Safety(item) => found::safety(site, *item),
            Self::Print(requests) => export::print(site, requests),
            Self::ExportReport(period) => Ok(export::report(*period)),
            Self::QuickFix(assets) => quick_fix::form(site, assets),
            Self::RequestSteps { request, like } => steps::of_request(site, *request, *like),
            Self::PlanSteps(plan) => steps::of_plan(site, *plan),
            Self::NewJobPlan => steps::new_plan(site),
            Self::MergeEntries(register, entries) => {
                duplicates::merge_entries(site, *register, entries)
            }
            Self::MoveAssets(assets) => asset::move_to(site, assets),
            Self::AssetField(assets) => asset::field(site, assets),
            Self::Spares(id) => asset::spares(site, *id),
            Self::ExportEntries(register, entries) => Ok(export::entries(site, *register, entries)),
            Self::NewRequest => request::new(site),
            Self::NewJob => estimate::new_job(site),
            Self::Estimate(requests) => estimate::for_requests(site, requests),
            Self::CopyRequest(id) => request::copy(site, *id),
            Self::MergeRequests(requests) => duplicates::merge(site, requests),
            Self::EditRequest(id) => request::edit(site, *id),
            Self::ReviseRequest(id) => request::revise(site, *id),
            Self::EditRequests(items) => marked::requests(site, items),
            Self::EditActivities(items) => marked::activities(site, items),
            Self::SetStatus(items) => status::set(site, items),
            Self::CorrectStatus(entry) => status::correct(site, *entry),
            Self::AddNote(items) => note::add(site, items),
            Self::CorrectNote(id) => note::correct(site, *id),
            Self::Authorise(requests) => request::order(site, None, requests),
            Self::AuthoriseToPlan(request) => request::order_then_activity(site, *request),
            Self::EditOrder(id) => request::order(site, Some(*id), &[]),
            Self::NewActivity(request) => activity::form(site, Some(*request), None),
            Self::EditActivity(request, id) => activity::form(site, *request, Some(*id)),
            Self::NewNeed(holders) => resource::need(site, None, holders),
            Self::EditNeed(id, holders) => resource::need(site, Some(*id), holders),
            Self::NewLink(related, others) => resource::link(site, None, *related, others),
            Self::EditLink(id, others) => {
                resource::link(site, Some(*id), site.db().get(*id)?.related, others)
            }
            Self::Assign { on, offered } => assignment::party(site, None, on, offered),
            Self::Reassign { assignment, offered } => {
                assignment::party(site, Some(*assignment), &[], offered)
            }
            Self::Place(items) => assignment::place(site, None, items),
            Self::EditPlace(id) => assignment::place(site, Some(*id), &[]),
            Self::Entry(register, item) => register::entry(site, *register, *item),
            Self::Version(requirement, id) => {
                register::version(site, (*requirement).into(), id.map(Ref::from))
            }
            Self::SaveView { query, sort, columns } => {
                Ok(request::view(query, sort, columns.clone()))
            }
            Self::Import(kind) => Ok(import::choose_file(*kind)),
            Self::ExportList(kind) => Ok(export::list(site, *kind)),
            Self::Export { query, marked, week, who } => {
                export::form(site, query, marked, *week, *who)
            }
            Self::SavePlan(request) => plans::save_as_plan(site, *request),
            Self::Step(plan, id) => plans::step(site, *plan, *id),
            Self::Preventive(id) => plans::preventive(site, *id),
            Self::Routines(ids) => plans::routines(site, ids),
            Self::Readings(assets) => meters::round(site, assets),
            Self::NewMeter(asset) => meters::start(site, *asset),
            Self::CorrectReading(id) => meters::correct(site, *id),
            Self::Craft(item) => crafts::craft(site, *item),
            Self::Absence(id) => crafts::absence(site, *id, None),
            Self::Away(person) => crafts::absence(site, None, Some(*person)),
            Self::Shifts(person) => shifts::person(site, *person),
            Self::NewStop(monday) => timing::stop(site, None, *monday),
            Self::EditStop(id) => timing::stop(site, Some(*id), site.today()),
            Self::Move(activity) => timing::move_to(site, *activity),
            Self::Book(activity) => booking::form(site, *activity, None),
            Self::CorrectBooking(id) => {
                booking::form(site, site.db().get(*id)?.activity, Some(*id))
            }
            Self::Movement { kind, parts, job } => stock::movement(site, *kind, parts, *job),
            Self::CorrectMovement(id) => stock::correction(site, *id),
            Self::Keeping(parts) => stock::keeping(site, parts),
            Self::ToOrder => stock::to_order(site),
            Self::NewCost(request) => cost::form(site, *request, None),
            Self::CorrectCost(id) => cost::form(site, site.db().get(*id)?.work_request, Some(*id)),
            Self::OtherFact { fact, about } => other_fact::form(site, *fact, *about),
            Self::ActivityLink { activity, link, others } => {
                other_fact::activity_link(site, *activity, *link, others)
            }
            Self::ProductVersion(product, id) => {
                register::version(site, *product, id.map(Ref::from))
            }
            Self::Complete(activity) => work_done::complete(site, *activity),
            Self::CompleteSeveral(activities) => work_done::complete_several(site, activities),
            Self::CompleteRequests(requests) => work_done::complete_requests(site, requests),
            Self::Shortest(request) => shortest::form(site, *request),
        }?;
        form.form_kind = Some(self.clone());
        form.opened_after = Some(site.db().last_entry()?);
        form.review(site)?;
        Ok(form)
    }
}

/// Makes a choice in which an option's index is the number of its priority, and 0 is no priority.
fn priority_field(chosen: usize) -> Field {
    Field::choice(
        FieldKey::Priority,
        [tr!("none").into()].into_iter().chain(Priority::ALL.map(Priority::in_words)),
        chosen,
    )
}

const PARTIES: OfferSource =
    OfferSource::Registers(&[Register::People, Register::Organizations], 2);
